// Draws Many runs: an outcome's curve for each side, or a bifurcation diagram for each.

class SweepChart extends CanvasChart {
  x(value) {
    return this.box.left + ((value - this.xMin) / (this.xMax - this.xMin)) * this.box.width;
  }

  y(value) {
    return this.box.top + ((this.yMax - value) / (this.yMax - this.yMin)) * this.box.height;
  }

  // `panel` comes from ManyRunsPanel.view. `series` has each side's data, or null for none yet.
  draw(canvas, panel, series) {
    if (!this.measure(canvas)) return;
    const ctx = this.resetCanvas(canvas);
    const { values, sides, form, outcomes } = panel;
    // Each value's column reaches halfway to its neighbours.
    const midpoints = values.slice(1).map((value, k) => (value + values[k]) / 2);
    this.xMin = 1.5 * values[0] - values[1] / 2;
    this.xMax = 1.5 * values.at(-1) - values.at(-2) / 2;
    this.columnEdges = [this.xMin, ...midpoints, this.xMax];
    this.values = values;
    this.xLabel = form.against;
    if (form.show === "opinions") this.drawDiagrams(ctx, sides, series);
    else this.drawCurves(ctx, sides, series, form.show, outcomes[form.show]);
  }

  drawDiagrams(ctx, sides, series) {
    const width = this.width / sides.length;
    sides.forEach((side, k) => {
      const { scale, title, density } = series[k] || { scale: [0, 1], title: "Opinions" };
      [this.yMin, this.yMax] = scale;
      this.drawAxes(ctx, k * width, width, sides.length > 1 ? `${"AB"[k]}: ${title}` : title);
      if (density) this.drawDensity(ctx, density);
      this.drawMarker(ctx, side.marker, this.palette.followed, "this run");
    });
  }

  drawCurves(ctx, sides, series, outcome, title) {
    this.fitYAxis(sides, series, outcome);
    this.drawAxes(ctx, 0, this.width, title);
    series.forEach((curve, k) => {
      if (curve) this.drawCurve(ctx, curve, this.palette.sides[k]);
    });
    sides.forEach((side, k) => {
      const label = sides.length > 1 ? `run ${"AB"[k]}` : "this run";
      this.drawMarker(ctx, side.marker, this.palette.sides[k], label);
    });
  }

  fitYAxis(sides, series, outcome) {
    const ys = sides.flatMap((side) => side.marker.outcomes);
    for (const { mean, p10 = [], p90 = [] } of series.filter(Boolean)) ys.push(...mean, ...p10, ...p90);
    const startsAtZero = outcome !== "mean_opinion";
    const low = startsAtZero || !ys.length ? 0 : Math.min(...ys);
    const high = outcome === "consensus" ? 1 : Math.max(low, ...ys);
    const margin = 0.04 * (high - low) || 1;
    this.yMin = startsAtZero ? 0 : low - margin;
    this.yMax = high + margin;
  }

  // Lay out `this.box` in the columns from `start` to `start + width`, and draw its axes.
  drawAxes(ctx, start, width, title) {
    const { em } = this;
    const format = (tick) =>
      Math.abs(tick) >= 1e4 ? tick.toLocaleString("en", { notation: "compact" }) : formatNumber(tick);
    const yTicks = axisTicks(this.yMin, this.yMax, 6);
    const labelLength = Math.max(3, ...yTicks.map((tick) => format(tick).length));
    const left = start + em * (0.9 + 0.5 * labelLength);
    const box = { left, top: 1.8 * em, width: start + width - left - 1.2 * em, height: this.height - 4.8 * em };
    this.box = box;
    const bottom = box.top + box.height;
    this.text(ctx, title, left, 0.7 * em, { colour: INK, bold: true, maxWidth: box.width });
    for (const tick of yTicks) {
      this.line(ctx, [[left, this.y(tick)], [left + box.width, this.y(tick)]], GRID, 1);
      this.text(ctx, format(tick), left - 0.5 * em, this.y(tick), { align: "right" });
    }
    this.line(ctx, [[left, bottom], [left + box.width, bottom]], FAINT, 1);
    for (const tick of axisTicks(this.xMin, this.xMax, Math.max(2, box.width / (5 * em)))) {
      this.line(ctx, [[this.x(tick), bottom], [this.x(tick), bottom + 0.3 * em]], FAINT, 1);
      this.text(ctx, format(tick), this.x(tick), bottom + em, { align: "center" });
    }
    this.text(ctx, this.xLabel, left + box.width / 2, bottom + 2.2 * em, { align: "center", colour: INK, bold: true });
  }

  points(ys) {
    return ys.map((y, k) => [this.x(this.values[k]), this.y(clamp(y, this.yMin, this.yMax))]);
  }

  drawCurve(ctx, { mean, low, high, p10, p90 }, colour) {
    if (p10) this.fillBetween(ctx, p10, p90, `${colour}1f`); // the last two digits are the opacity
    this.fillBetween(ctx, low, high, `${colour}59`);
    this.line(ctx, this.points(mean), colour, 0.15 * this.em);
  }

  fillBetween(ctx, lower, upper, colour) {
    ctx.fillStyle = colour;
    ctx.beginPath();
    for (const [x, y] of [...this.points(lower), ...this.points(upper).reverse()]) ctx.lineTo(x, y);
    ctx.fill();
  }

  drawDensity(ctx, density) {
    const binHeight = (this.yMax - this.yMin) / density[0].length;
    density.forEach((shares, k) => {
      const left = this.x(this.columnEdges[k]), right = this.x(this.columnEdges[k + 1]);
      shares.forEach((share, bin) => {
        if (!share) return;
        // By the square root, so that the few who are left behind show beside the many.
        const colour = `rgba(8, 48, 107, ${Math.min(1, Math.sqrt(4 * share))})`;
        const bottom = this.yMin + bin * binHeight;
        this.rectangle(ctx, left, this.y(bottom + binHeight), right, this.y(bottom), colour);
      });
    });
  }

  // Mark the single run: a dashed line at its parameter's value, and a dot for each outcome.
  drawMarker(ctx, { at, outcomes }, colour, label) {
    if (typeof at !== "number" || at < this.xMin || at > this.xMax) return;
    const { em, box } = this;
    const x = this.x(at);
    const visible = outcomes.filter((outcome) => outcome >= this.yMin && outcome <= this.yMax);
    this.dashedLine(ctx, [[x, box.top], [x, box.top + box.height]], FAINT, 1);
    for (const outcome of visible) {
      this.dot(ctx, x, this.y(outcome), 0.52 * em, "white");
      this.dot(ctx, x, this.y(outcome), 0.38 * em, colour);
    }
    let labelY = box.top + box.height - em;
    if (visible.length) {
      const isNearTop = visible.at(-1) > (this.yMin + 9 * this.yMax) / 10;
      labelY = this.y(visible.at(-1)) + (isNearTop ? 0.9 : -0.9) * em;
    }
    const isNearRight = x > box.left + 0.8 * box.width;
    const labelX = x + (isNearRight ? -0.5 : 0.5) * em;
    this.text(ctx, label, labelX, labelY, { colour, bold: true, halo: true, align: isNearRight ? "right" : "left" });
  }
}
