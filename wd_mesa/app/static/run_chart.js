// Draws one run: trajectories, the histogram of opinions, the camps and the network.
// A frame adds only its new moments to a cached layer, so it costs the same however long the run.

const MAX_MOMENTS = 1024; // then the server's thinned record replaces them
const MAX_SEGMENTS = 60000; // in one full redraw

// The radius of a start's dot and the opacity of a line, which shrink as lines get many.
function lineStyle(lineCount) {
  if (lineCount <= 60) return { dotRadius: 0.25, opacity: 0.9 };
  return { dotRadius: lineCount > 300 ? 0.12 : 0.17, opacity: lineCount > 400 ? 0.4 : 0.65 };
}

class RunChart extends CanvasChart {
  // `staticView` and `frame` come from static_view and frame_view in _one_run/view.py.
  // Time is counted in encounters.
  constructor(staticView, palette) {
    super(palette);
    this.staticView = staticView;
    this.moments = [];
    this.ties = { version: null, edges: [] };
    this.timeLimit = staticView.initial_time_limit;
    [this.yMin, this.yMax] = staticView.scale;
    this.layer = document.createElement("canvas");
  }

  get latest() { return this.moments.at(-1); }

  // The time after which the server should send moments, or null to have it send them all again.
  cachedUpTo() { return this.moments.length > MAX_MOMENTS ? null : this.latest.time; }

  update(frame) {
    this.frame = frame;
    if (frame.ties) this.ties = frame.ties;
    if (frame.after === null) {
      this.moments = [];
      this.layerKey = "";
    }
    for (const moment of frame.moments) {
      if (!this.latest || moment.time > this.latest.time) this.moments.push(moment);
    }
    if (frame.histogram) { // user-defined agents may leave the scale
      const margin = (this.yMax - this.yMin) / 4;
      if (frame.histogram.low < this.yMin) this.yMin = frame.histogram.low - margin;
      if (frame.histogram.high > this.yMax) this.yMax = frame.histogram.high + margin;
    }
    const now = this.latest.time;
    if (!frame.running && now) this.timeLimit = now;
    else if (now > this.timeLimit) this.timeLimit = now * 1.7;
  }

  colour(opinion) {
    const [low, high] = this.staticView.scale;
    const colours = this.palette.opinions;
    const index = Math.floor(((opinion - low) / (high - low)) * colours.length);
    return colours[clamp(index, 0, colours.length - 1)];
  }

  formatOpinion(opinion) { // to about a hundredth of the scale
    const [low, high] = this.staticView.scale;
    const unit = 10 ** (Math.floor(Math.log10(high - low)) - 2);
    return formatNumber(Math.round(opinion / unit) * unit);
  }

  x(time) { return this.mainBox.left + (time / this.timeLimit) * this.mainBox.width; }

  y(opinion) {
    const { top, height } = this.mainBox;
    const margin = 0.5 * this.em;
    return top + margin + ((this.yMax - opinion) / (this.yMax - this.yMin)) * (height - 2 * margin);
  }

  // Return the index of the line nearest to a point, or null outside the plot.
  lineAt(x, y) {
    const { mainBox, histogramBox } = this;
    if (y > mainBox.top + mainBox.height || x > histogramBox.left + histogramBox.width) return null;
    const moment = this.moments.find(({ time }) => this.x(time) >= x) || this.latest;
    const distances = moment.opinions.map((opinion) => Math.abs(this.y(opinion) - y));
    return distances.indexOf(Math.min(...distances));
  }

  // Return the line that starts next above (offset 1) or below (-1) the followed one.
  adjacentLine(offset) {
    const initial = this.moments[0].opinions;
    const order = [...initial.keys()].sort((a, b) => initial[a] - initial[b]);
    return order[(order.indexOf(this.frame.followed.line) + offset + order.length) % order.length];
  }

  draw(canvas) {
    if (!this.measure(canvas)) return;
    const { width, height, pixelRatio } = this;
    this.layOut();
    const layerKey = [width, height, pixelRatio, this.em, this.timeLimit, this.yMin, this.yMax].join();
    if (layerKey !== this.layerKey) {
      this.layerKey = layerKey;
      this.momentsOnLayer = 0;
      this.drawAxes(this.resetCanvas(this.layer));
    }
    this.drawNewMoments(this.layer.getContext("2d"));

    const ctx = this.resetCanvas(canvas);
    ctx.drawImage(this.layer, 0, 0, canvas.width / pixelRatio, canvas.height / pixelRatio);
    this.drawEvents(ctx);
    if (this.frame.failed) return;
    if (this.frame.followed.listens_within_bound) this.drawListeningRange(ctx);
    this.drawHistogram(ctx);
    this.drawCampLabels(ctx);
    this.drawFollowed(ctx);
    for (const meetings of this.frame.meetings) this.drawMeetings(ctx, meetings);
    if (this.networkBox) this.drawNetwork(ctx);
  }

  // Place the trajectories (mainBox), the histogram and network to their right, and camps below.
  layOut() {
    const { em, width, height } = this;
    const { n, network } = this.staticView;
    const labels = [String(n), ...axisTicks(this.yMin, this.yMax, 6).map(formatNumber)];
    const labelLength = Math.max(3, ...labels.map((label) => label.length));
    const left = em * (1.2 + 0.5 * labelLength) - 0.5 * em;
    const top = 1.4 * em;
    const networkSize = network && network.positions ? Math.min(height - 2 * em, 0.33 * width) : 0;
    const histogramWidth = Math.min(0.23 * (width - networkSize), 12 * em);
    const campsHeight = Math.max(2.6 * em, 0.15 * height);
    const mainWidth = width - left - histogramWidth - em - (networkSize ? networkSize + em : 0);
    const mainHeight = height - top - campsHeight - 3.3 * em;
    this.mainBox = { left, top, width: mainWidth, height: mainHeight };
    this.histogramBox = { left: left + mainWidth + em, width: histogramWidth };
    this.campsBox = { top: top + mainHeight + 1.8 * em, height: campsHeight };
    const networkTop = top + Math.max(0, mainHeight - networkSize) / 2;
    this.networkBox = networkSize ? { left: width - networkSize, top: networkTop, size: networkSize } : null;
  }

  drawTitles(ctx) {
    const { em, mainBox, histogramBox, campsBox, networkBox } = this;
    const { n, line_count, axis, network } = this.staticView;
    const title = (text, x, y, maxWidth) => this.text(ctx, text, x, y, { colour: INK, bold: true, maxWidth });
    const notes = [];
    if (line_count < n) notes.push(`${line_count} of ${n} people drawn`);
    if (network && network.note) notes.push(network.note);
    const suffix = notes.length ? ` (${notes.join("; ")})` : "";
    title(`${axis} over time${suffix}`, mainBox.left, 0.6 * em, mainBox.width);
    title("Now", histogramBox.left, 0.6 * em);
    const isWide = mainBox.width > 24 * em;
    const campsTitle = isWide ? "Camps: everybody, coloured by opinion at that time" : "Camps, coloured by opinion";
    title(campsTitle, mainBox.left, campsBox.top - 0.7 * em, mainBox.width);
    if (networkBox) title("Network, by opinion now", networkBox.left, 0.6 * em, networkBox.size);
  }

  drawAxes(ctx) {
    const { em, mainBox, histogramBox, campsBox, timeLimit } = this;
    const labelX = mainBox.left - 0.5 * em;
    const right = histogramBox.left + histogramBox.width;
    const bottom = campsBox.top + campsBox.height;
    this.drawTitles(ctx);
    for (const tick of axisTicks(this.yMin, this.yMax, 6)) {
      this.line(ctx, [[mainBox.left, this.y(tick)], [right, this.y(tick)]], GRID, 1);
      this.text(ctx, formatNumber(tick), labelX, this.y(tick), { align: "right" });
    }
    ctx.fillStyle = "#f1f3f5";
    ctx.fillRect(mainBox.left, campsBox.top, mainBox.width, campsBox.height);
    this.text(ctx, String(this.staticView.n), labelX, campsBox.top + 0.3 * em, { align: "right" });
    this.text(ctx, "0", labelX, bottom - 0.3 * em, { align: "right" });
    for (const tick of axisTicks(0, timeLimit, Math.max(2, mainBox.width / (5.5 * em)), 1)) {
      this.line(ctx, [[this.x(tick), bottom], [this.x(tick), bottom + 0.3 * em]], FAINT, 1);
      const notation = tick < 1e4 && timeLimit < 1e4 ? "standard" : "compact";
      this.text(ctx, tick.toLocaleString("en", { notation }), this.x(tick), bottom + 0.95 * em, { align: "center" });
    }
    this.text(ctx, "encounters", histogramBox.left + 1.2 * em, bottom + 0.95 * em);
  }

  drawNewMoments(ctx) {
    const { em, moments } = this;
    const initial = moments[0].opinions;
    const { dotRadius, opacity } = lineStyle(initial.length);
    if (!this.momentsOnLayer) {
      for (const opinion of initial) this.dot(ctx, this.x(0), this.y(opinion), dotRadius * em, this.colour(opinion));
      this.drawCamps(ctx, moments[0], this.x(0), this.x(0) + 3);
      this.momentsOnLayer = 1;
    }
    if (this.momentsOnLayer === moments.length) return;
    const pending = moments.slice(this.momentsOnLayer - 1);
    const stride = Math.ceil((pending.length * initial.length) / MAX_SEGMENTS);
    const thinned = pending.filter((_, k) => k % stride === 0 || k === pending.length - 1);
    const xs = thinned.map((moment) => this.x(moment.time));
    // Wider lines cost several times as much where the canvas has no graphics card.
    const width = initial.length > 60 ? 1 : 0.12 * em;
    ctx.globalAlpha = opacity;
    initial.forEach((opinion, line) => {
      const points = thinned.map((moment, k) => [xs[k], this.y(moment.opinions[line])]);
      this.line(ctx, points, this.colour(opinion), width);
    });
    ctx.globalAlpha = 1;
    for (let k = 1; k < thinned.length; k++) this.drawCamps(ctx, thinned[k - 1], xs[k - 1], xs[k]);
    this.drawCamps(ctx, thinned.at(-1), xs.at(-1), xs.at(-1) + 0.3 * em); // the present
    this.momentsOnLayer = moments.length;
  }

  campExtent(offset, size) {
    const { top, height } = this.campsBox;
    const perPerson = height / this.staticView.n;
    return { top: top + height - (offset + size) * perPerson, height: size * perPerson };
  }

  // Stack everybody in the order of their opinions, with a white border between camps.
  drawCamps(ctx, moment, left, right) {
    const sorted = Float64Array.from(moment.opinions).sort();
    const yOfRank = (rank) => this.campsBox.top + this.campsBox.height * (1 - rank / sorted.length);
    let start = 0;
    while (start < sorted.length) { // one rectangle for each stretch of one colour
      const colour = this.colour(sorted[start]);
      let end = start + 1;
      while (end < sorted.length && this.colour(sorted[end]) === colour) end++;
      this.rectangle(ctx, left, yOfRank(end), right + 1, yOfRank(start), colour);
      start = end;
    }
    for (const [offset, size] of moment.camps.slice(0, -1)) {
      const { top, height } = this.campExtent(offset, size);
      if (height > 3) this.rectangle(ctx, left, top - 1, right + 1, top + 1, "white"); // it would hide a thinner camp
    }
  }

  // Draw a dashed line at each change of regime, and where the run became stable.
  drawEvents(ctx) {
    const { em, mainBox, campsBox } = this;
    const { regimes, stable_at } = this.frame;
    const events = regimes
      .filter(([time]) => time <= this.latest.time)
      .map(([time, name]) => [time, `${name} from here`]);
    if (stable_at !== null) events.push([stable_at, "stable: the rest is certain"]);
    events.forEach(([time, label], k) => {
      const x = this.x(time);
      for (const { top, height } of [mainBox, campsBox]) this.dashedLine(ctx, [[x, top], [x, top + height]], INK, 1.2);
      this.annotate(ctx, label, x, mainBox.top + (1.3 + 1.2 * (k % 4)) * em, INK);
    });
  }

  annotate(ctx, label, x, y, colour) {
    const isNearRight = x > this.mainBox.left + 0.6 * this.mainBox.width;
    const labelX = x + (isNearRight ? -0.4 : 0.4) * this.em;
    this.text(ctx, label, labelX, y, { colour, bold: true, halo: true, align: isNearRight ? "right" : "left" });
  }

  // Draw a bar between the two opinions of each planned meeting, in columns where they would overlap.
  drawMeetings(ctx, { time, pairs, label }) {
    const { em, mainBox } = this;
    const start = this.x(time);
    const isCrowded = pairs.length > 20;
    const bars = pairs.map((pair) => [this.y(Math.max(...pair)), this.y(Math.min(...pair))]);
    bars.sort((a, b) => a[0] - b[0]);
    const columnBottoms = [];
    for (const [top, bottom] of bars) {
      let column = columnBottoms.findIndex((end) => end < top - 0.4 * em);
      if (column < 0) column = columnBottoms.length;
      columnBottoms[column] = bottom;
      const x = start + (0.7 + column * (isCrowded ? 0.25 : 0.55)) * em;
      if (x > mainBox.left + mainBox.width + em) continue;
      if (!isCrowded) this.line(ctx, [[x, top], [x, bottom]], "white", 0.4 * em);
      this.line(ctx, [[x, top], [x, bottom]], HIGHLIGHT, isCrowded ? 1 : 0.16 * em);
      for (const y of [top, bottom]) this.dot(ctx, x, y, (isCrowded ? 0.11 : 0.22) * em, HIGHLIGHT);
    }
    const hasRoomOnRight = start < mainBox.left + 0.6 * mainBox.width;
    const indent = hasRoomOnRight ? Math.min(0.7 + 0.55 * columnBottoms.length, 6) * em : 0;
    this.annotate(ctx, label, start + indent, mainBox.top + mainBox.height - 0.6 * em, HIGHLIGHT);
  }

  // Draw a pale bar over the opinions that the followed person would listen to.
  drawListeningRange(ctx) {
    const { opinion, direction, epsilon } = this.frame.followed;
    const bottom = this.y(Math.max(this.yMin, opinion - (direction > 0 ? 0 : epsilon)));
    const top = this.y(Math.min(this.yMax, opinion + (direction < 0 ? 0 : epsilon)));
    ctx.fillStyle = `${this.palette.followed}55`;
    ctx.fillRect(this.x(this.latest.time) - 0.2 * this.em, top, 0.4 * this.em, bottom - top);
  }

  drawHistogram(ctx) {
    const { em } = this;
    const { low, high, counts } = this.frame.histogram;
    const { left } = this.histogramBox;
    const fullCount = Math.max(...counts, Math.ceil(this.staticView.n / 8));
    const fullWidth = this.histogramBox.width - 1;
    const binWidth = (high - low) / counts.length;
    counts.forEach((count, k) => {
      if (!count) return;
      const top = this.y(low + (k + 1) * binWidth);
      const height = this.y(low + k * binWidth) - top;
      ctx.fillStyle = this.colour(low + (k + 0.5) * binWidth);
      ctx.fillRect(left, top, Math.max(2, (count / fullCount) * fullWidth), Math.max(1, height - 1));
    });
    const bottom = this.mainBox.top + this.mainBox.height;
    const right = left + fullWidth;
    this.line(ctx, [[left, bottom - 0.2 * em], [left, bottom], [right, bottom], [right, bottom - 0.2 * em]], FAINT, 1);
    this.text(ctx, fullCount === 1 ? "1 person" : `${fullCount} people`, right, bottom + 0.7 * em, { align: "right" });
  }

  // Label the present camps, from the biggest, where there is room.
  drawCampLabels(ctx) {
    const { em, histogramBox } = this;
    const maxWidth = histogramBox.width + (this.networkBox ? 4 * em : 0);
    const bySize = [...this.latest.camps].sort((a, b) => b[1] - a[1]);
    const labelYs = [];
    for (const [offset, size, mean] of bySize) {
      const { top, height } = this.campExtent(offset, size);
      const y = top + height / 2;
      const isMinor = labelYs.length > 0 && size < this.staticView.n / 20;
      if (isMinor || labelYs.some((other) => Math.abs(other - y) < em)) continue;
      labelYs.push(y);
      const label = `${size} (mean ${this.formatOpinion(mean)})`;
      const fits = ctx.measureText(label).width <= maxWidth;
      this.text(ctx, fits ? label : String(size), histogramBox.left, y, { colour: INK });
    }
  }

  drawFollowed(ctx) {
    const { em } = this;
    const { line, opinion, direction } = this.frame.followed;
    const colour = this.palette.followed;
    const points = this.moments.map((moment) => [this.x(moment.time), this.y(moment.opinions[line])]);
    this.line(ctx, points, "white", 0.32 * em);
    this.line(ctx, points, colour, 0.18 * em);
    const x = this.x(this.latest.time), y = this.y(opinion);
    this.dot(ctx, x, y, 0.48 * em, "white");
    this.dot(ctx, x, y, 0.36 * em, colour);
    if (!direction) return;
    const arrowTip = y - direction * 1.6 * em;
    const arrowBase = arrowTip + direction * 0.55 * em;
    this.line(ctx, [[x, y], [x, arrowTip]], colour, 0.18 * em);
    this.line(ctx, [[x - 0.45 * em, arrowBase], [x, arrowTip], [x + 0.45 * em, arrowBase]], colour, 0.18 * em);
  }

  drawNetwork(ctx) {
    const positions = this.ties.positions || this.staticView.network.positions;
    const { left, top, size } = this.networkBox;
    const { opinions } = this.latest;
    const radius = Math.min(0.55 * this.em, (0.19 * size) / Math.sqrt(positions.length));
    const margin = 2 * radius;
    const innerSize = size - 2 * margin;
    const points = positions.map(([x, y]) => [left + margin + x * innerSize, top + margin + y * innerSize]);
    const { line } = this.frame.followed;
    for (const [a, b] of this.ties.edges) this.line(ctx, [points[a], points[b]], "#66717f88", 1);
    for (const [a, b] of this.ties.edges.filter((edge) => edge.includes(line))) {
      this.line(ctx, [points[a], points[b]], this.palette.followed, 2);
    }
    points.forEach(([x, y], node) => this.dot(ctx, x, y, radius, this.colour(opinions[node])));
    this.dot(ctx, ...points[line], 1.8 * radius, this.palette.followed);
    this.dot(ctx, ...points[line], radius, this.colour(opinions[line]));
  }
}
