// Many runs on a canvas: an outcome's curve for each side, or where people end.

class Chart extends Drawing {
  constructor(palette) {
    super();
    this.palette = palette;
  }

  x(value) { return this.box.left + ((value - this.from) / (this.to - this.from)) * this.box.width; }

  y(value) { return this.box.top + ((this.high - value) / (this.high - this.low)) * this.box.height; }

  draw(canvas, panel, series) {
    if (!this.measure(canvas)) return;
    const pen = this.cleared(canvas), { values, sides, question, outcomes } = panel;
    // Each value owns the stretch halfway to its neighbours.
    this.edges = [1.5 * values[0] - values[1] / 2, ...values.slice(1).map((value, k) => (value + values[k]) / 2), 1.5 * values.at(-1) - values.at(-2) / 2];
    Object.assign(this, { values, against: question.against, from: this.edges[0], to: this.edges.at(-1) });
    if (question.show === "opinions") {
      const width = this.width / sides.length;
      sides.forEach((side, k) => {
        [this.low, this.high] = series[k] ? series[k].scale : [0, 1];
        this.drawAxes(pen, k * width, width, `${sides.length > 1 ? "AB"[k] + ": " : ""}${series[k] ? series[k].title : "Opinions"}`);
        if (series[k]) this.drawDensity(pen, series[k].density);
        this.drawPresent(pen, side.present, this.palette.followed, "this run");
      });
      return;
    }
    this.fit(series, sides, question.show);
    this.drawAxes(pen, 0, this.width, outcomes[question.show]);
    series.forEach((each, k) => each && this.drawCurve(pen, each, this.palette.sides[k]));
    sides.forEach((side, k) => this.drawPresent(pen, side.present, this.palette.sides[k], sides.length > 1 ? `run ${"AB"[k]}` : "this run"));
  }

  fit(series, sides, show) {
    const all = [...series.filter(Boolean).flatMap((each) => [...each.mean, ...(each.tenth || []), ...(each.ninetieth || [])]), ...sides.flatMap((side) => side.present.outcomes)];
    const low = show === "mean_opinion" && all.length ? Math.min(...all) : 0, high = show === "consensus" ? 1 : Math.max(low, ...all);
    const room = 0.04 * (high - low) || 1;
    [this.low, this.high] = [show === "mean_opinion" ? low - room : 0, high + room];
  }

  drawAxes(pen, start, width, title) {
    const { em } = this, levels = ticks(this.low, this.high, 6);
    const named = (tick) => (Math.abs(tick) >= 1e4 ? tick.toLocaleString("en", { notation: "compact" }) : written(tick));
    const left = start + em * (0.9 + 0.5 * Math.max(3, ...levels.map((tick) => named(tick).length)));
    const box = (this.box = { left, top: 1.8 * em, width: start + width - left - 1.2 * em, height: this.height - 4.8 * em }), base = box.top + box.height;
    this.text(pen, title, left, 0.7 * em, { colour: INK, bold: true, most: box.width });
    for (const tick of levels) {
      this.line(pen, [[left, this.y(tick)], [left + box.width, this.y(tick)]], GRID, 1);
      this.text(pen, named(tick), left - 0.5 * em, this.y(tick), { align: "right" });
    }
    this.line(pen, [[left, base], [left + box.width, base]], FAINT, 1);
    for (const tick of ticks(this.from, this.to, Math.max(2, box.width / (5 * em)))) {
      this.line(pen, [[this.x(tick), base], [this.x(tick), base + 0.3 * em]], FAINT, 1);
      this.text(pen, named(tick), this.x(tick), base + em, { align: "center" });
    }
    this.text(pen, this.against, left + box.width / 2, base + 2.2 * em, { align: "center", colour: INK, bold: true });
  }

  path(levels) { return levels.map((level, k) => [this.x(this.values[k]), this.y(Math.min(this.high, Math.max(this.low, level)))]); }

  drawCurve(pen, { mean, low, high, tenth, ninetieth }, colour) {
    for (const [lower, upper, alpha] of [[tenth, ninetieth, "1f"], [low, high, "59"]]) {
      if (!lower) continue;
      pen.fillStyle = colour + alpha;
      pen.beginPath();
      for (const [x, y] of [...this.path(lower), ...this.path(upper).reverse()]) pen.lineTo(x, y);
      pen.fill();
    }
    this.line(pen, this.path(mean), colour, 0.15 * this.em);
  }

  drawDensity(pen, density) {
    const { edges } = this, bin = (this.high - this.low) / density[0].length;
    density.forEach((shares, k) => shares.forEach((share, place) => {
      // By the square root, so that the few who are left behind show beside the many.
      const depth = Math.min(1, Math.sqrt(4 * share)), bottom = this.low + place * bin;
      if (share) this.block(pen, this.x(edges[k]), this.y(bottom + bin), this.x(edges[k + 1]), this.y(bottom), `rgba(8, 48, 107, ${depth})`);
    }));
  }

  drawPresent(pen, { at, outcomes }, colour, name) {
    if (typeof at !== "number" || at < this.from || at > this.to) return;
    const { em, box } = this, x = this.x(at), flipped = x > box.left + 0.8 * box.width;
    const inside = outcomes.filter((outcome) => outcome >= this.low && outcome <= this.high);
    this.dashed(pen, [[x, box.top], [x, box.top + box.height]], FAINT, 1);
    for (const outcome of inside) {
      this.dot(pen, x, this.y(outcome), 0.52 * em, "white");
      this.dot(pen, x, this.y(outcome), 0.38 * em, colour);
    }
    const y = inside.length ? this.y(inside.at(-1)) + (inside.at(-1) > (this.low + 9 * this.high) / 10 ? 0.9 : -0.9) * em : box.top + box.height - em;
    this.text(pen, name, x + (flipped ? -0.5 : 0.5) * em, y, { colour, bold: true, halo: true, align: flipped ? "right" : "left" });
  }
}
