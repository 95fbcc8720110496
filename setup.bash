# Source this after `make build`, for `ecoplatoon`, `python` and the ROS 2 workspace.
_ecoplatoon_root="$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)"
if [ ! -f "$_ecoplatoon_root/.venv/environment.bash" ]; then
  echo "Nothing is built yet. Run 'make build' in $_ecoplatoon_root first." >&2
  unset _ecoplatoon_root
  return 1
fi
source "$_ecoplatoon_root/.venv/environment.bash"
export PATH="$_ecoplatoon_root/tools/bin:$PATH"  # For a `gz` that keeps clear of this Python.
export GZ_IP="${GZ_IP:-127.0.0.1}"
unset _ecoplatoon_root
