// One run on a canvas: trajectories, the present distribution, the camps and the network.
// A frame adds only its new moments to a stored layer, so it costs the same however long the run.

const MAX_MOMENTS = 1024; // then the server's thinned record replaces them
const MAX_SEGMENTS = 60000; // in one full redraw

class Picture extends Drawing {
  constructor(constant, palette) {
    super();
    Object.assign(this, { constant, palette, moments: [], end: constant.first_end });
    [this.low, this.high] = constant.scale;
    this.layer = document.createElement("canvas");
  }

  get latest() { return this.moments[this.moments.length - 1]; }

  drawnUpTo() { return this.moments.length > MAX_MOMENTS ? null : this.latest.time; }

  update(view) {
    this.view = view;
    if (view.after === null) Object.assign(this, { moments: [], layerShows: "" });
    for (const moment of view.moments) {
      if (!this.latest || moment.time > this.latest.time) this.moments.push(moment);
    }
    if (view.histogram) { // a user's agents may leave the scale
      const room = (this.high - this.low) / 4;
      if (view.histogram.low < this.low) this.low = view.histogram.low - room;
      if (view.histogram.high > this.high) this.high = view.histogram.high + room;
    }
    const now = this.latest.time;
    if (!view.running && now) this.end = now;
    else if (now > this.end) this.end = now * 1.7;
  }

  colour(opinion) {
    const [low, high] = this.constant.scale, colours = this.palette.opinions;
    return colours[Math.max(0, Math.min(colours.length - 1, Math.floor(((opinion - low) / (high - low)) * colours.length)))];
  }

  rounded(opinion) { // to about a hundredth of the scale
    const [low, high] = this.constant.scale, unit = 10 ** (Math.floor(Math.log10(high - low)) - 2);
    return written(Math.round(opinion / unit) * unit);
  }

  x(time) { return this.main.left + (time / this.end) * this.main.width; }

  y(opinion) {
    const margin = 0.5 * this.em;
    return this.main.top + margin + ((this.high - opinion) / (this.high - this.low)) * (this.main.height - 2 * margin);
  }

  lineAt(x, y) {
    if (y > this.main.top + this.main.height || x > this.now.left + this.now.width) return null;
    const moment = this.moments.find((each) => this.x(each.time) >= x) || this.latest;
    const distances = moment.opinions.map((opinion) => Math.abs(this.y(opinion) - y));
    return distances.indexOf(Math.min(...distances));
  }

  neighbour(way) {
    const start = this.moments[0].opinions;
    const order = [...start.keys()].sort((one, other) => start[one] - start[other]);
    return order[(order.indexOf(this.view.followed.line) + way + order.length) % order.length];
  }

  draw(canvas) {
    if (!this.measure(canvas)) return;
    const { width, height, ratio } = this;
    this.arrange(width, height);
    const shows = [width, height, ratio, this.em, this.end, this.low, this.high].join();
    if (shows !== this.layerShows) {
      Object.assign(this, { layerShows: shows, painted: 0 });
      this.drawAxes(this.cleared(this.layer));
    }
    this.drawNewMoments(this.layer.getContext("2d"));

    const pen = this.cleared(canvas);
    pen.drawImage(this.layer, 0, 0, canvas.width / ratio, canvas.height / ratio);
    this.drawRegimes(pen);
    if (!this.view.followed) return;
    this.drawDistribution(pen);
    this.drawFollowed(pen);
    this.view.meetings.forEach((meetings) => this.drawMeetings(pen, meetings));
    if (this.web) this.drawNetwork(pen);
  }

  arrange(width, height) {
    const { em } = this, { network } = this.constant;
    const labels = ticks(this.low, this.high, 6).map((tick) => written(tick).length);
    const left = em * (1.2 + 0.5 * Math.max(3, String(this.constant.n).length, ...labels)) - 0.5 * em;
    const side = network && network.places ? Math.min(height - 2 * em, 0.33 * width) : 0;
    const nowWidth = Math.min(0.23 * (width - side), 12 * em);
    const strip = Math.max(2.6 * em, 0.15 * height), top = 1.4 * em;
    const mainWidth = width - left - nowWidth - em - (side && side + em);
    this.main = { left, top, width: mainWidth, height: height - top - strip - 3.3 * em };
    this.now = { left: left + mainWidth + em, width: nowWidth };
    this.strip = { top: top + this.main.height + 1.8 * em, height: strip };
    this.web = side && { left: width - side, top: top + Math.max(0, this.main.height - side) / 2, side };
  }

  drawAxes(pen) {
    const { em, main, now, strip } = this, { n, drawn, axis, network } = this.constant;
    const heading = { colour: INK, bold: true }, beside = main.left - 0.5 * em, bottom = strip.top + strip.height;
    const remarks = [drawn < n && `${drawn} of ${n} people drawn`, network && network.note].filter(Boolean).join("; ");
    this.text(pen, `${axis} over time${remarks && ` (${remarks})`}`, main.left, 0.6 * em, { ...heading, most: main.width });
    this.text(pen, "Now", now.left, 0.6 * em, heading);
    this.text(pen, main.width > 24 * em ? "Camps: everybody, coloured by opinion at that time" : "Camps, coloured by opinion", main.left, strip.top - 0.7 * em, { ...heading, most: main.width });
    if (this.web) this.text(pen, "Network, by opinion now", this.web.left, 0.6 * em, { ...heading, most: this.web.side });
    for (const tick of ticks(this.low, this.high, 6)) {
      this.line(pen, [[main.left, this.y(tick)], [now.left + now.width, this.y(tick)]], GRID, 1);
      this.text(pen, written(tick), beside, this.y(tick), { align: "right" });
    }
    pen.fillStyle = "#f1f3f5";
    pen.fillRect(main.left, strip.top, main.width, strip.height);
    this.text(pen, String(n), beside, strip.top + 0.3 * em, { align: "right" });
    this.text(pen, "0", beside, bottom - 0.3 * em, { align: "right" });
    for (const tick of ticks(0, this.end, Math.max(2, main.width / (5.5 * em)), 1)) {
      this.line(pen, [[this.x(tick), bottom], [this.x(tick), bottom + 0.3 * em]], FAINT, 1);
      const label = tick.toLocaleString("en", { notation: tick < 1e4 && this.end < 1e4 ? "standard" : "compact" });
      this.text(pen, label, this.x(tick), bottom + 0.95 * em, { align: "center" });
    }
    this.text(pen, "encounters", now.left + 1.2 * em, bottom + 0.95 * em);
  }

  drawNewMoments(pen) {
    const all = this.moments, start = all[0].opinions, count = start.length;
    if (!this.painted) {
      const radius = this.em * (count > 300 ? 0.12 : count > 60 ? 0.17 : 0.25);
      for (const opinion of start) this.dot(pen, this.x(0), this.y(opinion), radius, this.colour(opinion));
      this.drawBands(pen, all[0], this.x(0), this.x(0) + 3);
      this.painted = 1;
    }
    if (this.painted === all.length) return;
    const fresh = all.slice(this.painted - 1), stride = Math.ceil((fresh.length * count) / MAX_SEGMENTS);
    const kept = fresh.filter((_, k) => k % stride === 0 || k === fresh.length - 1);
    const xs = kept.map((moment) => this.x(moment.time));
    // Wider lines cost several times as much where the canvas has no graphics card.
    const width = count > 60 ? 1 : 0.12 * this.em;
    pen.globalAlpha = count > 400 ? 0.4 : count > 60 ? 0.65 : 0.9;
    start.forEach((first, line) => {
      this.line(pen, kept.map((moment, k) => [xs[k], this.y(moment.opinions[line])]), this.colour(first), width);
    });
    pen.globalAlpha = 1;
    for (let k = 1; k < kept.length; k++) this.drawBands(pen, kept[k - 1], xs[k - 1], xs[k]);
    this.drawBands(pen, kept.at(-1), xs.at(-1), xs.at(-1) + 0.3 * this.em); // the present
    this.painted = all.length;
  }

  bandOf([below, size]) {
    const unit = this.strip.height / this.constant.n;
    return { top: this.strip.top + this.strip.height - (below + size) * unit, height: size * unit };
  }

  // Everybody in the order of their opinions, with a white border between camps.
  drawBands(pen, moment, from, to) {
    const { top, height } = this.strip, rising = Float64Array.from(moment.opinions).sort();
    const level = (count) => top + height * (1 - count / rising.length);
    for (let first = 0, next = 1; first < rising.length; first = next++) {
      const colour = this.colour(rising[first]);
      while (next < rising.length && this.colour(rising[next]) === colour) next++;
      this.block(pen, from, level(next), to + 1, level(first), colour);
    }
    for (const band of moment.bands.slice(0, -1).map((each) => this.bandOf(each))) {
      if (band.height > 3) this.block(pen, from, band.top - 1, to + 1, band.top + 1, "white"); // none that would hide a thin camp
    }
  }

  drawRegimes(pen) {
    const { em, main, strip } = this, { regimes, stable_at } = this.view;
    const marks = regimes.filter(([time]) => time <= this.latest.time).map(([time, name]) => [time, `${name} from here`]);
    if (stable_at !== null) marks.push([stable_at, "stable: the rest is certain"]);
    marks.forEach(([time, words], k) => {
      const x = this.x(time);
      for (const { top, height } of [main, strip]) this.dashed(pen, [[x, top], [x, top + height]], INK, 1.2);
      this.label(pen, words, x, main.top + (1.3 + 1.2 * (k % 4)) * em, INK);
    });
  }

  label(pen, words, x, y, colour) {
    const flipped = x > this.main.left + 0.6 * this.main.width;
    this.text(pen, words, x + (flipped ? -0.4 : 0.4) * this.em, y, { colour, bold: true, halo: true, align: flipped ? "right" : "left" });
  }

  // A bar between the two opinions of each planned meeting, side by side where they would overlap.
  drawMeetings(pen, { time, pairs, label }) {
    const { em, main } = this, lanes = [], start = this.x(time);
    for (const [top, bottom] of pairs.map((pair) => pair.map((opinion) => this.y(opinion)).sort((a, b) => a - b)).sort((a, b) => a[0] - b[0])) {
      let lane = lanes.findIndex((end) => end < top - 0.4 * em);
      if (lane < 0) lane = lanes.length;
      lanes[lane] = bottom;
      const x = start + (0.7 + lane * (pairs.length > 20 ? 0.25 : 0.55)) * em;
      if (x > main.left + main.width + em) continue;
      if (pairs.length <= 20) this.line(pen, [[x, top], [x, bottom]], "white", 0.4 * em);
      this.line(pen, [[x, top], [x, bottom]], MARK, pairs.length > 20 ? 1 : 0.16 * em);
      for (const y of [top, bottom]) this.dot(pen, x, y, (pairs.length > 20 ? 0.11 : 0.22) * em, MARK);
    }
    const beside = start < main.left + 0.6 * main.width ? Math.min(0.7 + 0.55 * lanes.length, 6) * em : 0;
    this.label(pen, label, start + beside, main.top + main.height - 0.6 * em, MARK);
  }

  drawDistribution(pen) {
    const { em, now } = this, { low, high, counts } = this.view.histogram;
    const { opinion, direction, epsilon } = this.view.followed, { n } = this.constant;
    const from = Math.max(this.low, opinion - (direction > 0 ? 0 : epsilon));
    const to = Math.min(this.high, opinion + (direction < 0 ? 0 : epsilon));
    pen.fillStyle = this.palette.followed + "55"; // whom the followed person would listen to
    pen.fillRect(this.x(this.latest.time) - 0.2 * em, this.y(to), 0.4 * em, this.y(from) - this.y(to));

    const most = Math.max(...counts, Math.ceil(n / 8)), bin = (high - low) / counts.length, longest = now.width - 1;
    counts.forEach((count, k) => {
      const top = this.y(low + (k + 1) * bin), height = this.y(low + k * bin) - top;
      pen.fillStyle = this.colour(low + (k + 0.5) * bin);
      if (count) pen.fillRect(now.left, top, Math.max(2, (count / most) * longest), Math.max(1, height - 1));
    });
    const base = this.main.top + this.main.height, end = now.left + longest;
    this.line(pen, [[now.left, base - 0.2 * em], [now.left, base], [end, base], [end, base - 0.2 * em]], FAINT, 1);
    this.text(pen, most === 1 ? "1 person" : `${most} people`, end, base + 0.7 * em, { align: "right" });

    const taken = [];
    for (const band of [...this.latest.bands].sort((one, other) => other[1] - one[1])) {
      const { top, height } = this.bandOf(band), y = top + height / 2;
      if ((taken.length && band[1] < n / 20) || taken.some((other) => Math.abs(other - y) < em)) continue;
      taken.push(y);
      const label = `${band[1]} (mean ${this.rounded(band[2])})`;
      const fits = pen.measureText(label).width <= now.width + (this.web ? 4 * em : 0);
      this.text(pen, fits ? label : String(band[1]), now.left, y, { colour: INK });
    }
  }

  drawFollowed(pen) {
    const { em } = this, { line, opinion, direction } = this.view.followed, colour = this.palette.followed;
    const path = this.moments.map((moment) => [this.x(moment.time), this.y(moment.opinions[line])]);
    this.line(pen, path, "white", 0.32 * em);
    this.line(pen, path, colour, 0.18 * em);
    const x = this.x(this.latest.time), y = this.y(opinion);
    this.dot(pen, x, y, 0.48 * em, "white");
    this.dot(pen, x, y, 0.36 * em, colour);
    if (!direction) return;
    const tip = y - direction * 1.6 * em, barb = tip + direction * 0.55 * em;
    this.line(pen, [[x, y], [x, tip]], colour, 0.18 * em);
    this.line(pen, [[x - 0.45 * em, barb], [x, tip], [x + 0.45 * em, barb]], colour, 0.18 * em);
  }

  drawNetwork(pen) {
    const { places, edges } = this.constant.network, { left, top, side } = this.web, { opinions } = this.latest;
    const radius = Math.min(0.55 * this.em, (0.19 * side) / Math.sqrt(places.length)), margin = 2 * radius;
    const at = places.map(([x, y]) => [left + margin + x * (side - 2 * margin), top + margin + y * (side - 2 * margin)]);
    for (const [one, other] of edges) this.line(pen, [at[one], at[other]], "#66717f88", 1);
    at.forEach(([x, y], node) => this.dot(pen, x, y, radius, this.colour(opinions[node])));
    const { line } = this.view.followed;
    this.dot(pen, ...at[line], 1.8 * radius, this.palette.followed);
    this.dot(pen, ...at[line], radius, this.colour(opinions[line]));
  }
}
