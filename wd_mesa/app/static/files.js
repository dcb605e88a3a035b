// The page's methods for uploading, downloading and printing.

const MAX_MESSAGE_BYTES = 12e6; // a larger message would close the connection

const FILE_METHODS = {
  chooseFile(action) {
    this.uploadAction = action;
    this.$refs.file.click();
  },

  async sendFile(event) {
    const [file] = event.target.files;
    if (!file) return;
    this.pause();
    try {
      // A file that is too large isn't sent. The server refuses it by its size.
      const buffers = file.size > MAX_MESSAGE_BYTES ? undefined : [await file.arrayBuffer()];
      this.sendRequest(this.uploadAction, { name: file.name, size: file.size }, null, buffers);
    } catch (error) {
      this.error = `The browser can't read ${file.name}: ${error.message}`;
    }
    event.target.value = ""; // so that the same file can be chosen again, once it is corrected
  },

  openDownloads() {
    this.pause();
    this.sendRequest("replay", {}, () => this.$refs.downloads.showModal());
  },

  download(name, side = 0) {
    this.sendRequest("download", { name, side }, ({ file }, buffers) => {
      if (!file) return;
      const link = document.createElement("a");
      link.href = URL.createObjectURL(new Blob(buffers));
      link.download = file;
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    });
  },

  print() {
    this.pause();
    this.sendRequest("download", { name: "timetable.html", side: 0 }, ({ file }, buffers) => {
      if (!file) return;
      const frame = this.$refs.printFrame;
      frame.onload = () => frame.contentWindow.print();
      frame.srcdoc = new TextDecoder().decode(buffers[0]);
    });
  },
};
