// The page's behaviour. It asks the server (`request`), and shows each answer (`jupyter_answer`).

const FRAMES_A_SECOND = { slow: 2, normal: 8, fast: 30 };

const POLL_MS = 200; // how often to ask after work that the server does in the background
const FROM_SERVER = ["view", "panel", "group", "controls", "notes", "upload", "network", "aside", "example", "examples", "downloads", "palette", "replays"];
const VIEWS = { "one-run": "One run", "many-runs": "Many runs", timetable: "Timetable" };

const valueOf = (event) => (event.target.type === "checkbox" ? event.target.checked : event.target.value);

module.exports = {
  data: () => ({
    runs: [], group: [], controls: [], notes: [], replays: [], upload: null, network: null,
    view: "one-run", views: VIEWS, panel: null,
    content: null, // the panel's curves or rounds, which the server sends only when they change
    aside: "", unfolded: false, opened: false, announcement: "",
    sending: "upload", // the action that takes the file being chosen
    examples: {}, downloads: {}, palette: {}, example: "", error: "",
    drafts: {}, // values being edited, which an answer must not overwrite
    side: 0, sides: ["A", "B"],
    mode: "", // the action that is repeated: "frame", "rush", or none while paused
    speed: "normal", speeds: FRAMES_A_SECOND,
    asked: 0, answered: 0,
  }),

  computed: {
    comparing() { return this.runs.length > 1; },
    running() { return !this.runs.length || this.runs.some((run) => run.running); },
    failed() { return !this.running && this.runs.every((run) => run.failed); },
    waiting() { return String(!this.opened || this.answered < this.asked); },
    lingering() { // a short timetable's rounds stay for several frames, so that one can follow them
      const { rounds, steps } = this.runs[0];
      return steps < rounds ? Math.min(5, Math.max(1, 60 / rounds)) : 1;
    },
    busy() { return Boolean(this.panel && this.panel.busy); },
    allControls() {
      const all = [...this.group, ...(this.controls[this.side] || [])];
      return [...all.filter((each) => !each.folded), ...all.filter((each) => each.folded)];
    },
    firstOfSide() { return this.controls[this.side] && this.controls[this.side][0]; },
    firstFolded() { return this.allControls.find((each) => each.folded); },
    foldedAndSet() { return this.allControls.filter((each) => each.folded && each.set).map((each) => each.name).join(", "); },
    progress() {
      const { sides, question, values } = this.panel, done = Math.min(...sides.map((side) => side.runs));
      if (this.busy && !done) return "Starting the runs. The very first time, the engine is compiled for this computer, which takes about 20 seconds.";
      const state = this.busy ? "Running" : this.panel.stopped ? "Stopped" : "Done";
      return sides.every((side) => side.problem) ? "" : `${state}: ${done} of ${question.runs} runs at each of ${values.length} values.`;
    },
    column() { return { name: "column", value: this.upload.column }; },
    readings() {
      return [this.upload, this.network].filter(Boolean);
    },
    caption() {
      if (this.view === "many-runs") {
        return "One run can be luck, so this repeats it with many seeds. Against epsilon, the curve has a step where camps give way to " +
          `consensus. The paper's main result is that a strategy moves that step${this.comparing ? "" : ": press Compare"}.`;
      }
      if (this.view === "timetable") return "Who should talk to whom? Each step of the picture is one round, in which everybody has at most one partner.";
      if (this.comparing) return "A and B start from the same people and the same seed. Pick a side to change its settings.";
      return this.examples[this.example] ||
        "Each line is one person's opinion. People meet in pairs, and compromise if they differ by less than epsilon. Lorenz and " +
        "Urbig (2007) showed that who talks to whom can make or break consensus. Press Play, or pick an example.";
    },
  },

  created() {
    // Kept out of `data`, since Vue would watch every number in them.
    this.pictures = new Map();
    this.afterwards = new Map();
  },

  mounted() {
    this.resizer = new ResizeObserver(() => this.draw());
    // Solara's own page names no language, and forbids zooming on a phone.
    document.documentElement.lang = "en";
    document.querySelector("meta[name=viewport]").content = "width=device-width, initial-scale=1";
    window.addEventListener("popstate", this.visit);
    this.ask("open", {}, this.visit);
  },

  beforeDestroy() {
    this.pause();
    this.resizer.disconnect();
    clearTimeout(this.poller);
    window.removeEventListener("popstate", this.visit);
  },

  methods: {
    ask(action, details = {}, then = null, buffers = undefined) {
      const drawn = {};
      for (const [key, picture] of this.pictures) drawn[key] = picture.drawnUpTo();
      const id = ++this.asked;
      if (then) this.afterwards.set(id, then);
      this.request({ id, action, side: this.side, drawn, seen: this.seen, ...details }, buffers);
      return id;
    },

    jupyter_answer(answer, buffers) {
      for (const name of FROM_SERVER) {
        if (name in answer) this[name] = answer[name] && Object.freeze(answer[name]);
      }
      if (answer.error || !["frame", "rush", "poll"].includes(answer.action)) this.error = answer.error || "";
      const isNew = answer.runs.some((run) => !this.pictures.has(run.key));
      this.showRuns(answer.runs);
      this.showPanel(answer.panel);
      this.showAddress(answer);
      this.answered = answer.id;
      const then = this.afterwards.get(answer.id);
      this.afterwards.delete(answer.id);
      this.$nextTick(() => {
        this.draw();
        this.showRound();
        if (then) then(answer, buffers);
        this.announce();
      });
      // Many runs marks how the present run ends, and a timetable plays as soon as it is there.
      if (isNew && !["reset", "visit"].includes(answer.action)) {
        if (this.view === "many-runs") this.play("rush");
        else if (this.runs[0].rounds !== null) this.play("frame");
      }
    },

    showPanel(panel) {
      const stamp = panel && panel.stamp;
      if (stamp !== this.seen) this.content = Object.freeze((panel && panel.content) || null);
      this.seen = this.content && stamp;
      clearTimeout(this.poller);
      if (this.busy) this.poller = setTimeout(() => this.ask("poll"), POLL_MS);
    },

    showAddress({ action, address }) {
      if (address !== this.address && !["open", "visit"].includes(action)) {
        history.pushState(null, "", address ? `?${address}` : location.pathname);
      }
      this.address = address;
    },

    // Show the whole run that the address describes, so that the first view is never empty.
    visit() {
      this.pause();
      this.ask("visit", { address: location.search }, () => {
        this.opened = true;
        if (this.view !== "timetable") this.play("rush");
      });
    },

    showRound() {
      const list = this.$refs.rounds, next = list && list.querySelector(".next");
      if (next && next !== this.nextRound) list.scrollTop = next.offsetTop - list.clientHeight / 4;
      this.nextRound = next;
    },

    // For screen readers: outcomes, but not every frame on the way to them.
    announce() {
      if (this.mode || this.busy) return;
      const outcomes = this.runs.map((run, k) => (this.comparing ? `${this.sides[k]}: ` : "") + run.outcome);
      const planned = this.view === "timetable" && this.content ? this.content.summary[0] : "";
      this.announcement = [this.view === "many-runs" ? this.progress : planned, ...outcomes].join(" ").trim();
    },

    showRuns(views) {
      const pictures = new Map();
      for (const view of views) {
        const picture = this.pictures.get(view.key) || new Picture(view.constant, this.palette);
        picture.update(view);
        pictures.set(view.key, picture);
      }
      this.pictures = pictures;
      this.runs = views.map(({ moments, constant, histogram, ...view }) =>
        Object.freeze({ ...pictures.get(view.key).constant, ...view }));
      this.side = Math.min(this.side, views.length - 1);
    },

    draw() {
      const { chart } = this.$refs;
      if (chart) {
        this.resizer.observe(chart.parentElement);
        new Chart(this.palette).draw(chart, this.panel, this.content || []);
      }
      for (const canvas of this.$refs.canvas || []) {
        const run = this.runs[canvas.dataset.side];
        if (!run) continue;
        this.resizer.observe(canvas.parentElement);
        this.pictures.get(run.key).draw(canvas);
      }
    },

    play(mode) {
      this.pause();
      this.mode = mode;
      const turn = this.turn;
      const next = () => {
        if (turn !== this.turn) return;
        const due = performance.now() + (mode === "rush" ? 0 : (1000 * this.lingering) / FRAMES_A_SECOND[this.speed]);
        this.ask(mode, {}, (answer) => {
          if (turn !== this.turn) return;
          if (answer.error || !this.running) this.pause();
          else setTimeout(next, due - performance.now());
        });
      };
      next();
    },

    // After the end: from the start again, or on from there.
    playAfter(action) {
      this.ask(action, {}, () => this.play("frame"));
    },

    show(view) {
      this.pause();
      this.ask("set", { name: "view", value: view }, () => {
        if (view === "many-runs" && this.runs.every((run) => !run.steps)) this.play("rush");
      });
    },

    pause() {
      this.mode = "";
      this.turn = {}; // a loop that was started in another turn ends
    },

    showExample(name) {
      this.pause();
      this.ask("example", { name }, () => this.play(this.view === "many-runs" ? "rush" : "frame"));
    },

    compare() {
      this.pause();
      this.ask("compare", {}, () => { this.side = this.runs.length - 1; });
    },

    shown(control) {
      return control.name in this.drafts ? this.drafts[control.name] : control.value;
    },

    draft(control, event) {
      // An edit that is taken back is never committed, so it must leave no draft.
      if (valueOf(event) === control.value) this.$delete(this.drafts, control.name);
      else this.$set(this.drafts, control.name, valueOf(event));
    },

    commit(control, event, action = "set") {
      const { name } = control, value = valueOf(event);
      this.draft(control, event);
      this.ask(action, { name, value }, () => {
        if (this.drafts[name] === value) this.$delete(this.drafts, name);
      });
    },

    followAt(side, event) {
      const line = this.pictures.get(this.runs[side].key).lineAt(event.offsetX, event.offsetY);
      if (line !== null) this.ask("follow", { line });
    },

    followNext(side, way) {
      this.ask("follow", { line: this.pictures.get(this.runs[side].key).neighbour(way) });
    },

    ...FILE_METHODS,
  },
};
