# The system packages that some tests need. Names the missing ones, or with --install installs them.
missing=()
command -v chromium >/dev/null || command -v chromium-browser >/dev/null || missing+=(chromium)
command -v ip >/dev/null || missing+=(iproute2)
command -v Xvfb >/dev/null || missing+=(xvfb)
# Gazebo draws with these.
/sbin/ldconfig -p | grep -q libEGL_mesa || missing+=(libegl-mesa0 libglx-mesa0 libgl1-mesa-dri)
# libsumo's wheel links against these.
for pair in libatomic:libatomic1 libGL:libgl1 libXext:libxext6 libXrender:libxrender1; do
  /sbin/ldconfig -p | grep -q "${pair%:*}\.so" || missing+=("${pair#*:}")
done
if [ "${1:-}" = --install ]; then
  for package in g++ cmake make; do command -v $package >/dev/null || missing+=($package); done
  python3 -c 'import ensurepip' 2>/dev/null || missing+=(python3-venv python3-dev)
fi
[ ${#missing[@]} -eq 0 ] && exit 0

if [ "${1:-}" = --install ]; then
  sudo=$([ "$(id -u)" -eq 0 ] || echo sudo)
  $sudo apt-get update -qq
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
else
  echo "Some tests will be skipped. For them, run: sudo apt-get install ${missing[*]}" >&2
fi
