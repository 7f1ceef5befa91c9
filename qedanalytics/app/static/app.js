// The server renders every page. This sends files, and updates a page in place as it changes.
"use strict";

const GONE = "qed app does not answer. Start it again, and open the address that it prints.";
const TYPING_PAUSE_MS = 150;
const POLL_MS = 500;

const say = (words) => { document.getElementById("status").textContent = words; };
let latest = 0; // An answer to anything but the latest request is out of date.

// Change only what differs, so that the focus, the caret and open lists stay where they are.
function update(old, fresh) {
  if (old.nodeName !== fresh.nodeName || old.id !== fresh.id) return old.replaceWith(fresh);
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value && name !== "open") old.setAttribute(name, value);
  }
  if (fresh.open && fresh.querySelector(".error:not(:empty)")) old.open = true;
  const chosen = fresh.value;
  const [olds, freshes] = [[...old.childNodes], [...fresh.childNodes]];
  freshes.forEach((child, at) => (olds[at] ? update(olds[at], child) : old.append(child)));
  olds.slice(freshes.length).forEach((child) => child.remove());
  if (old.nodeName === "SELECT" && old.value !== chosen) old.value = chosen;
}

async function refresh(address, options, busy) {
  const mine = ++latest;
  const slow = setTimeout(() => say(busy ?? ""), 400);
  try {
    const response = await fetch(address, options);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (mine !== latest) return;
    if (response.url !== location.href.split("#")[0] || !page.querySelector("main")) {
      return location.replace(response.url);
    }
    update(document.querySelector("main"), page.querySelector("main"));
    say("");
    return true;
  } catch {
    if (mine === latest) say(GONE);
  } finally {
    clearTimeout(slow);
  }
}

const send = (form, busy) =>
  refresh(form.action, { method: "POST", body: new URLSearchParams(new FormData(form)) }, busy);

let pause;
for (const kind of ["change", "input"]) {
  document.addEventListener(kind, ({ target }) => {
    if (target.type === "file") return kind === "change" && upload([...target.files]);
    if (target.form?.dataset.live !== kind) return;
    latest++;
    clearTimeout(pause);
    pause = setTimeout(() => send(target.form, target.form.dataset.busy), TYPING_PAUSE_MS);
  });
}

document.addEventListener("submit", (event) => {
  const { target: form, submitter } = event;
  if (form.dataset.confirm && !confirm(form.dataset.confirm)) return event.preventDefault();
  if (submitter?.value === "save") return; // A download leaves the page as it is.
  clearTimeout(pause);
  latest++;
  if (submitter?.hidden) {
    event.preventDefault();
    send(form, form.dataset.busy);
  } else {
    say(form.dataset.busy ?? "");
  }
});

function put(address, file, mostBytes) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest(); // Unlike fetch, it reports its progress.
    request.open("PUT", `${address}&${new URLSearchParams({ name: file.name, size: file.size })}`);
    request.upload.onprogress = ({ loaded, total }) =>
      say(`Copying ${file.name}: ${Math.round((100 * loaded) / total)}%`);
    request.onload = resolve;
    request.onerror = reject;
    request.send(file.size > mostBytes ? null : file); // The size alone gets it refused.
  });
}

async function upload(files) {
  const chooser = document.querySelector("input[type=file]");
  if (!chooser || !files.length) return;
  const { draft, mostBytes } = chooser.dataset;
  try {
    const address = draft ?? (await (await fetch(chooser.dataset.new, { method: "POST" })).json()).address;
    for (const file of files) {
      // A folder cannot be read. Sent without a body, it is refused by name like any other file.
      await put(address, file, Number(mostBytes)).catch(() => put(address, file, -1));
    }
    say("Reading the files.");
    draft ? location.reload() : location.assign(address);
  } catch {
    say(GONE);
  }
}

// The whole window takes a drop. Otherwise a near miss would open the file in place of the app.
for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", kind === "dragover");
    if (kind === "drop") upload([...event.dataTransfer.files]);
  });
}

async function poll() {
  if (await refresh(location.href)) setTimeout(poll, POLL_MS);
}
if (document.querySelector("[data-poll]")) setTimeout(poll, POLL_MS);

// A report is as tall as its content, so that the page has one scroll bar.
function fit(frame) {
  const root = frame.contentDocument.documentElement;
  new ResizeObserver(() => { frame.style.height = `${root.offsetHeight + 2}px`; }).observe(root);
}
for (const frame of document.querySelectorAll("iframe")) {
  frame.addEventListener("load", () => fit(frame));
  if (frame.contentDocument.querySelector("footer")) fit(frame);
}

addEventListener("pageshow", () => say(""));
