// The page's methods for uploading, downloading and printing.

const MAX_UPLOAD_SENT = 12e6; // a larger message would close the connection

const FILE_METHODS = {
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

  download(name, side = 0) {
    this.ask("download", { name, side }, ({ file }, buffers) => {
      if (!file) return;
      const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(new Blob(buffers)), download: file });
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    });
  },

  print() {
    this.pause();
    this.ask("download", { name: "timetable.html", side: 0 }, ({ file }, buffers) => {
      if (!file) return;
      const frame = this.$refs.sheet;
      frame.onload = () => frame.contentWindow.print();
      frame.srcdoc = new TextDecoder().decode(buffers[0]);
    });
  },
};
