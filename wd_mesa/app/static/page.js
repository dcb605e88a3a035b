// The page's behaviour. It asks the server (`request`), and shows each answer (`jupyter_answer`).

const FRAMES_A_SECOND = { slow: 2, normal: 8, fast: 30 };
const MAX_UPLOAD_SENT = 12e6; // a larger message would close the connection

const valueOf = (event) => (event.target.type === "checkbox" ? event.target.checked : event.target.value);

module.exports = {
  data: () => ({
    runs: [], group: [], controls: [], notes: [], replays: [], upload: null, network: null,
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
    waiting() { return String(!this.asked || this.answered < this.asked); },
    allControls() { return [...this.group, ...(this.controls[this.side] || [])]; },
    column() { return { name: "column", value: this.upload.column }; },
    readings() {
      return [this.upload, this.network].filter(Boolean);
    },
    caption() {
      if (this.comparing) return "A and B start from the same people and the same seed. Pick a side to change its settings.";
      return this.examples[this.example] ||
        "Each line is one person's opinion. People meet in pairs, and compromise if they differ by less " +
        "than epsilon. Press Play, or pick an example. You can change the regime while it runs.";
    },
  },

  created() {
    // Kept out of `data`, since Vue would watch every number in them.
    this.pictures = new Map();
    this.afterwards = new Map();
  },

  mounted() {
    this.resizer = new ResizeObserver(() => this.draw());
    this.ask("open");
  },

  beforeDestroy() {
    this.pause();
    this.resizer.disconnect();
  },

  methods: {
    ask(action, details = {}, then = null, buffers = undefined) {
      const drawn = {};
      for (const [key, picture] of this.pictures) drawn[key] = picture.drawnUpTo();
      const id = ++this.asked;
      if (then) this.afterwards.set(id, then);
      this.request({ id, action, side: this.side, drawn, ...details }, buffers);
      return id;
    },

    jupyter_answer(answer, buffers) {
      for (const name of ["group", "controls", "notes", "upload", "network", "example", "examples", "downloads", "palette", "replays"]) {
        if (name in answer) this[name] = answer[name] && Object.freeze(answer[name]);
      }
      if (answer.error || !["frame", "rush"].includes(answer.action)) this.error = answer.error || "";
      this.showRuns(answer.runs);
      this.answered = answer.id;
      if (answer.file) this.save(answer.file, buffers[0]);
      const then = this.afterwards.get(answer.id);
      this.afterwards.delete(answer.id);
      this.$nextTick(() => {
        this.draw();
        if (then) then(answer);
      });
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
        Object.freeze({ ...view, bar: pictures.get(view.key).constant.bar }));
      this.side = Math.min(this.side, views.length - 1);
    },

    draw() {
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
        const due = performance.now() + (mode === "rush" ? 0 : 1000 / FRAMES_A_SECOND[this.speed]);
        this.ask(mode, {}, (answer) => {
          if (turn !== this.turn) return;
          if (answer.error || !this.running) this.pause();
          else setTimeout(next, due - performance.now());
        });
      };
      if (this.running) next();
      else this.ask("play on", {}, next);
    },

    pause() {
      this.mode = "";
      this.turn = {}; // a loop that was started in another turn ends
    },

    showExample(name) {
      this.pause();
      this.ask("example", { name }, () => this.play("frame"));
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

    chooseFile(action) {
      this.sending = action;
      this.$refs.file.click();
    },

    async sendFile(event) {
      const [file] = event.target.files;
      if (!file) return;
      this.pause();
      try {
        if (file.size > MAX_UPLOAD_SENT) this.ask("check size", { name: file.name, size: file.size });
        else this.ask(this.sending, { name: file.name }, null, [await file.arrayBuffer()]);
      } catch (error) {
        this.error = `The browser can't read ${file.name}: ${error.message}`;
      }
      event.target.value = ""; // so that the same file can be chosen again, once it is mended
    },

    openDownloads() {
      this.pause();
      this.ask("replay", {}, () => this.$refs.downloads.showModal());
    },

    save(name, content) {
      const link = document.createElement("a");
      link.href = URL.createObjectURL(new Blob([content]));
      link.download = name;
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    },
  },
};
