// The theme searches in a web worker, but browsers start no worker from a file:// address.
// They do start one from a blob, so hooks.py fills in the worker's source here. The site has no other worker.
if (location.protocol === "file:") {
  const source = new Blob([SEARCH_WORKER_SOURCE], { type: "text/javascript" });
  window.Worker = class extends Worker {
    constructor() {
      super(URL.createObjectURL(source));
    }
  };
}
