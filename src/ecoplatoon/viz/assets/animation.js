function interpolate(xs, ys, x) {
  let [low, high] = [0, xs.length - 1];
  if (x <= xs[low]) return ys[low];
  if (x >= xs[high]) return ys[high];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (xs[middle] <= x) low = middle;
    else high = middle;
  }
  return ys[low] + ((ys[high] - ys[low]) * (x - xs[low])) / (xs[high] - xs[low]);
}

function animate(scene) {
  const canvas = document.querySelector("#animation canvas");
  const pen = canvas.getContext("2d");
  const [slider, play, rate] = ["time", "play", "rate"].map((id) => document.getElementById(id));
  const lamps = { red: "#ff6a2b", amber: "#f0b400", green: "#1fd3a0" };
  const heightAt = (x) => interpolate(scene.road.x, scene.road.height, x);
  const lightAt = (signal, time) => signal.phases.findLast(([, start]) => start <= time)[0];
  const [lowest, highest] = [Math.min(...scene.road.height), Math.max(...scene.road.height)];

  function box(colour, ...rectangle) {
    pen.fillStyle = colour;
    pen.fillRect(...rectangle);
  }

  function label(text, x, y) {
    pen.fillStyle = "#1c2430";
    pen.fillText(text, x, y);
  }

  function drawGround(view, width, floor) {
    pen.beginPath();
    for (let pixel = 0; pixel <= width + 3; pixel += 3) {
      pen.lineTo(pixel, view.y(view.start + pixel / view.scale));
    }
    pen.strokeStyle = "#566070";
    pen.stroke();
    pen.lineTo(width + 3, floor);
    pen.lineTo(0, floor);
    pen.fillStyle = "#eceff3";
    pen.fill();
  }

  // The lit lamp's place and its name both tell the state, so that colour need not.
  function drawSignal(view, signal, time) {
    const [x, y, state] = [view.x(signal.x), view.y(signal.x), lightAt(signal, time)];
    box("#566070", x - 1, y - 40, 2, 40);
    box("#1c2430", x - 7, y - 78, 14, 38);
    Object.entries(lamps).forEach(([name, colour], place) => {
      pen.beginPath();
      pen.arc(x, y - 71 + 12 * place, 4.5, 0, 2 * Math.PI);
      pen.fillStyle = name === state ? colour : "#3a4350";
      pen.fill();
    });
    label(state, x, y - 83);
  }

  function drawVehicle(view, front, length, colour) {
    const [x, y, size] = [view.x(front), view.y(front), length * view.scale];
    pen.save();
    pen.translate(x, y);
    pen.rotate(Math.atan2(y - view.y(front - length), size));
    box(colour, -size, -11, size, 8);
    box(colour, -0.8 * size, -16, 0.5 * size, 6);
    for (const axle of [0.2, 0.8]) box("#1c2430", -axle * size - 2, -4, 4, 4);
    pen.restore();
  }

  function draw() {
    const time = Number(slider.value);
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "12px system-ui, sans-serif";
    pen.textAlign = "center";
    const fronts = scene.vehicles.map((vehicle) => interpolate(scene.times, vehicle.x, time));
    const viewOf = (start, span, y) => {
      const scale = width / span;
      return { start, span, scale, x: (position) => (position - start) * scale, y };
    };

    const relief = Math.max(highest - lowest, 10);
    const whole = viewOf(-20, scene.length + 40, (x) => 62 - (42 * (heightAt(x) - lowest)) / relief);
    const span = Math.min(Math.max(width / 6, fronts[0] - fronts.at(-1) + 80), 600);
    const start = fronts[0] + Math.max(50, 0.45 * width / 6) - span;
    const level = heightAt(start + span / 2);
    const near = viewOf(start, span, (x) => 225 - ((heightAt(x) - level) * width) / span);

    drawGround(whole, width, 72);
    box("#0072b222", whole.x(start), 0, span * whole.scale, 72);
    for (const signal of scene.signals) {
      const state = lightAt(signal, time);
      const thickness = { red: 7, amber: 4, green: 2 }[state];
      box(lamps[state], whole.x(signal.x) - thickness / 2, whole.y(signal.x) - 16, thickness, 16);
    }
    scene.vehicles.forEach((vehicle, index) =>
      box(vehicle.colour, whole.x(fronts[index]) - 3, whole.y(fronts[index]) - 7, 6, 6),
    );

    drawGround(near, width, height);
    for (let mark = Math.ceil(start / 50) * 50; mark < start + span; mark += 50) {
      label(`${mark} m`, near.x(mark), height - 6);
    }
    for (const signal of scene.signals) drawSignal(near, signal, time);
    for (const sign of scene.stopSigns) {
      box("#566070", near.x(sign) - 1, near.y(sign) - 40, 2, 40);
      box("#a63c00", near.x(sign) - 7, near.y(sign) - 54, 14, 14);
      label("stop", near.x(sign), near.y(sign) - 59);
    }
    for (const other of scene.traffic) {
      if (other.t[0] <= time && time <= other.t.at(-1)) {
        drawVehicle(near, interpolate(other.t, other.x, time), other.length, "#aab2bd");
      }
    }
    scene.vehicles.forEach((vehicle, index) => {
      drawVehicle(near, fronts[index], vehicle.length, vehicle.colour);
      const middle = fronts[index] - vehicle.length / 2;
      label(String(index + 1), near.x(middle), near.y(middle) - 21);
    });
    const speed = interpolate(scene.times, scene.vehicles[0].speed, time);
    pen.textAlign = "left";
    label(`Leader: ${speed.toFixed(1)} m/s`, 4, 92);
    document.querySelector("#animation output").textContent = `${time.toFixed(1)} s`;
  }

  let playing = null; // While it plays: the run's time, and the browser's at the last frame.
  function setPlaying(state) {
    playing = state;
    play.textContent = state ? "Pause" : "Play";
  }
  function frame(now) {
    if (!playing) return;
    playing.time += (Math.max(now - playing.wall, 0) / 1000) * Number(rate.value);
    playing.wall = now;
    slider.value = playing.time;
    draw();
    if (playing.time >= data.duration) setPlaying(null);
    else requestAnimationFrame(frame);
  }
  play.onclick = () => {
    const time = Number(slider.value) < data.duration - 0.1 ? Number(slider.value) : 0;
    setPlaying(playing ? null : { time, wall: performance.now() });
    requestAnimationFrame(frame);
  };
  slider.oninput = () => {
    if (playing) playing.time = Number(slider.value);
    draw();
  };
  new ResizeObserver(draw).observe(canvas);
}

if (data.scene) animate(data.scene);
