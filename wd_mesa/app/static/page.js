// The page's Vue component. `sendRequest` calls PageWidget.vue_request on the server, which replies
// by calling `jupyter_response`. The actions are listed in _server/session.py.

const FRAMES_PER_SECOND = { slow: 2, normal: 8, fast: 30 };
const POLL_MS = 200; // how often to ask about work that the server does in the background
const VIEWS = { "one-run": "One run", "many-runs": "Many runs", timetable: "Timetable" };
// The keys of a response that are copied into `data` as they are.
const SERVER_STATE = [
  "view", "panel", "group", "controls", "notices", "upload", "network", "restorable", "showsNames",
  "example", "examples", "downloads", "palette", "replays", "shared",
];

const inputValue = ({ target }) => (target.type === "checkbox" ? target.checked : target.value);

module.exports = {
  data: () => ({
    view: "one-run", panel: null, group: [], controls: [], notices: [], upload: null, network: null,
    restorable: "", example: "", examples: {}, downloads: {}, palette: {}, replays: [],
    views: VIEWS, speeds: FRAMES_PER_SECOND, sides: ["A", "B"],
    runs: [],
    shared: {}, // by a control's name, whether A and B have one value for it
    showsNames: null, // null if people have no names
    content: null, // the panel's curves or rounds, which the server sends only when they change
    error: "",
    announcement: "", // for screen readers
    drafts: {}, // values being edited, which a response must not overwrite
    wishNames: ["", ""], // the two people of a wish that is being typed
    side: 0, // the side whose controls are displayed
    mode: "", // the action that is repeated: "frame", "fast forward", or none while paused
    speed: "normal",
    showAdvanced: false,
    uploadAction: "upload profile", // the action that takes the file being chosen
    loaded: false,
    lastRequestId: 0,
    lastResponseId: 0,
  }),

  computed: {
    comparing() { return this.runs.length > 1; },
    running() { return !this.runs.length || this.runs.some((run) => run.running); },
    failed() { return !this.running && this.runs.every((run) => run.failed); },
    waiting() { return String(!this.loaded || this.lastResponseId < this.lastRequestId); },
    busy() { return Boolean(this.panel && this.panel.busy); },

    // A short timetable's rounds stay for several frames each, so that one can follow them.
    framesPerStep() {
      const { rounds, steps } = this.runs[0];
      return steps < rounds ? clamp(60 / rounds, 1, 5) : 1;
    },

    sideControls() { return this.controls[this.side] || []; },
    advancedControls() { return [...this.group, ...this.sideControls].filter((control) => control.advanced); },
    allControls() {
      const main = [...this.group, ...this.sideControls].filter((control) => !control.advanced);
      return [...main, ...this.advancedControls];
    },
    modifiedAdvancedNames() {
      return this.advancedControls.filter((control) => control.modified).map((control) => control.name).join(", ");
    },
    // The dialog's controls, in sections. Those that most files need come before the messages.
    optionSections() {
      const { options = [], words } = this.upload || {};
      const isMain = ({ name, choices, value }) => (["column", "label"].includes(name) ? choices.length : name === "scale" && (words || value));
      return [
        { options: options.filter(isMain) },
        { title: "How to read the opinions", options: options.filter((option) => !isMain(option)) },
        { title: "How to read the network", options: this.network ? this.network.options : [] },
      ];
    },
    uploadedFiles() { return [this.upload, this.network].filter(Boolean); },

    runsDone() { return Math.min(...this.panel.sides.map((side) => side.runs)); },
    progressText() {
      const { sides, form, values, stopped } = this.panel;
      if (this.busy && !this.runsDone) {
        return "Starting the runs. The very first time, the engine is compiled for this computer, which takes about a minute.";
      }
      if (sides.every((side) => side.error)) return "";
      const idleState = stopped ? "Stopped" : "Done";
      return `${this.busy ? "Running" : idleState}: ${this.runsDone} of ${form.runs} runs at each of ${values.length} values.`;
    },

    caption() {
      if (this.view === "many-runs") {
        return "One run can be luck, so this repeats it with many seeds. Against epsilon, the curve has a step where camps give way to " +
          `consensus. The paper's main result is that a strategy moves that step${this.comparing ? "" : ": press Compare"}.`;
      }
      if (this.view === "timetable") {
        return "Who should talk to whom? Each step of the picture is one round, in which everybody " +
          (this.panel.tables ? "sits at a table." : "has at most one partner.");
      }
      if (this.comparing) return "A and B start from the same people and the same seed. Pick a side to change its settings. Where “A = B” is ticked, a slider moves both.";
      const isBaseCase = !this.runs.some((run) => run.thresholds.caveat);
      const rule = isBaseCase ? "People meet in pairs, and compromise if they differ by less than epsilon. " : "";
      return this.examples[this.example] ||
        `Each line is one person's opinion. ${rule}Lorenz and ` +
        "Urbig (2007) showed that who talks to whom can make or break consensus. Press Play, or pick an example.";
    },
  },

  created() {
    // Kept out of `data`, since Vue would watch every number in them.
    this.charts = new Map(); // by run key
    this.callbacks = new Map(); // by request ID
  },

  mounted() {
    this.resizeObserver = new ResizeObserver(() => this.draw());
    // Solara's own page names no language, and forbids zooming on a phone.
    document.documentElement.lang = "en";
    document.querySelector("meta[name=viewport]").content = "width=device-width, initial-scale=1";
    window.addEventListener("popstate", this.loadUrl);
    this.sendRequest("init", {}, this.loadUrl);
  },

  beforeDestroy() {
    this.pause();
    this.resizeObserver.disconnect();
    clearTimeout(this.pollTimer);
    window.removeEventListener("popstate", this.loadUrl);
  },

  methods: {
    sendRequest(action, details = {}, callback = null, buffers = undefined) {
      const cached_runs = {}, cached_ties = {};
      for (const [key, chart] of this.charts) {
        cached_runs[key] = chart.cachedUpTo();
        cached_ties[key] = chart.ties.version;
      }
      const id = ++this.lastRequestId;
      if (callback) this.callbacks.set(id, callback);
      this.request({ id, action, side: this.side, cached_runs, cached_ties, cached_version: this.contentVersion, ...details }, buffers);
    },

    jupyter_response(response, buffers) {
      for (const name of SERVER_STATE) {
        if (name in response) this[name] = Object.freeze(response[name]);
      }
      const isAutomatic = ["frame", "fast forward", "poll"].includes(response.action);
      if (response.error || !isAutomatic) this.error = response.error || "";
      const hasNewRun = response.runs.some((run) => !this.charts.has(run.key));
      this.updateRuns(response.runs);
      this.updatePanel(response.panel);
      this.updateUrl(response);
      this.lastResponseId = response.id;
      const callback = this.callbacks.get(response.id);
      this.callbacks.delete(response.id);
      this.$nextTick(() => {
        this.draw();
        this.scrollToNextRound();
        if (callback) callback(response, buffers);
        this.announce();
      });
      // A finished picture is drawn again to its end. Many runs marks how the single run ends, and a
      // timetable plays as soon as it is there.
      if (response.redraw) this.play("fast forward");
      else if (hasNewRun && !["reset", "navigate"].includes(response.action)) {
        if (this.view === "many-runs") this.play("fast forward");
        else if (this.runs[0].rounds !== null) this.play("frame");
      }
    },

    updateRuns(frames) {
      const charts = new Map();
      for (const frame of frames) {
        const chart = this.charts.get(frame.key) || new RunChart(frame.static, this.palette);
        chart.update(frame);
        charts.set(frame.key, chart);
      }
      this.charts = charts;
      this.runs = frames.map(({ moments, histogram, ties, ...frame }) =>
        Object.freeze({ ...charts.get(frame.key).staticView, ...frame }));
      this.side = Math.min(this.side, frames.length - 1);
    },

    updatePanel(panel) {
      const { version = null, content = null } = panel || {};
      if (version !== this.contentVersion) this.content = Object.freeze(content);
      this.contentVersion = this.content ? version : null;
      clearTimeout(this.pollTimer);
      if (this.busy) this.pollTimer = setTimeout(() => this.sendRequest("poll"), POLL_MS);
    },

    updateUrl({ action, query }) {
      if (query !== this.query && !["init", "navigate"].includes(action)) {
        history.pushState(null, "", query ? `?${query}` : location.pathname);
      }
      this.query = query;
    },

    // Show the whole run that the URL describes, so that the first view is never empty.
    loadUrl() {
      this.pause();
      this.sendRequest("navigate", { query: location.search }, () => {
        this.loaded = true;
        if (this.view !== "timetable") this.play("fast forward");
      });
    },

    addWish(kind) {
      this.sendRequest("add wish", { wish: [kind, ...this.wishNames] }, ({ error }) => {
        if (!error) this.wishNames = ["", ""];
      });
    },

    scrollToNextRound() {
      const list = this.$refs.rounds;
      const next = list && list.querySelector(".next");
      if (next && next !== this.nextRound) list.scrollTop = next.offsetTop - list.clientHeight / 4;
      this.nextRound = next;
    },

    // Tell screen readers the outcomes, but not every frame on the way to them.
    announce() {
      if (this.mode || this.busy) return;
      let panelText = "";
      if (this.view === "many-runs") panelText = this.progressText;
      if (this.view === "timetable" && this.content) panelText = this.content.summary[0];
      const outcomes = this.runs.map((run, k) => (this.comparing ? `${this.sides[k]}: ` : "") + run.outcome);
      this.announcement = [panelText, ...outcomes].join(" ").trim();
    },

    draw() {
      const { sweepCanvas, runCanvases = [] } = this.$refs;
      if (sweepCanvas) {
        this.resizeObserver.observe(sweepCanvas.parentElement);
        new SweepChart(this.palette).draw(sweepCanvas, this.panel, this.content || []);
      }
      for (const canvas of runCanvases) {
        const run = this.runs[canvas.dataset.side];
        if (!run) continue;
        this.resizeObserver.observe(canvas.parentElement);
        this.charts.get(run.key).draw(canvas);
      }
    },

    // Repeat the action `mode` until the runs end or `pause` is called.
    play(mode) {
      this.mode = mode;
      const loop = Symbol();
      this.currentLoop = loop;
      const requestFrame = () => {
        if (loop !== this.currentLoop) return;
        const interval = mode === "frame" ? (1000 * this.framesPerStep) / FRAMES_PER_SECOND[this.speed] : 0;
        const due = performance.now() + interval;
        this.sendRequest(mode, {}, (response) => {
          if (loop !== this.currentLoop) return;
          if (response.error || !this.running) this.pause();
          else setTimeout(requestFrame, due - performance.now());
        });
      };
      requestFrame();
    },

    playAfter(action) {
      this.sendRequest(action, {}, () => this.play("frame"));
    },

    pause() {
      this.mode = "";
      this.currentLoop = null;
    },

    switchView(view) {
      this.pause();
      this.sendRequest("set", { name: "view", value: view }, () => {
        if (view === "many-runs" && this.runs.every((run) => !run.steps)) this.play("fast forward");
      });
    },

    loadExample(name) {
      this.pause();
      this.sendRequest("example", { name }, () => this.play(this.view === "many-runs" ? "fast forward" : "frame"));
    },

    toggleComparison() {
      this.pause();
      this.sendRequest("compare", {}, () => { this.side = this.runs.length - 1; });
    },

    displayedValue(control) {
      return control.name in this.drafts ? this.drafts[control.name] : control.value;
    },

    saveDraft(control, event) {
      // An edit that is undone is never committed, so it must leave no draft.
      if (inputValue(event) === control.value) this.$delete(this.drafts, control.name);
      else this.$set(this.drafts, control.name, inputValue(event));
    },

    commit(control, event, action = "set") {
      const { name } = control;
      const value = inputValue(event);
      this.saveDraft(control, event);
      this.sendRequest(action, { name, value }, () => {
        if (this.drafts[name] === value) this.$delete(this.drafts, name);
      });
    },

    followClickedLine(run, event) {
      const line = this.charts.get(run.key).lineAt(event.offsetX, event.offsetY);
      if (line !== null) this.sendRequest("follow", { line });
    },

    followAdjacentLine(run, offset) {
      this.sendRequest("follow", { line: this.charts.get(run.key).adjacentLine(offset) });
    },

    ...FILE_METHODS,
  },
};
