// Keeps the page fresh, says when it cannot, and sends operators' actions. The server renders all else.
"use strict";

const EVERY_MS = 5000;
const PATIENCE_MS = 15000;
const $ = (id) => document.getElementById(id);
let heard = Date.now();
let version = "";
let busy = false;

async function request(url, options) {
  const patience = new AbortController();
  const timer = setTimeout(() => patience.abort(), PATIENCE_MS);
  try {
    const response = await fetch(url, { cache: "no-store", signal: patience.signal, ...options });
    return { status: response.status, tag: response.headers.get("ETag"), text: await response.text() };
  } finally {
    clearTimeout(timer);
  }
}

function show(html) {
  const fresh = new DOMParser().parseFromString(html, "text/html");
  const live = fresh.getElementById("live");
  if (!live) throw new Error("not our page"); // a captive portal, or a proxy's apology
  const main = $("live");
  main.className = live.className;
  document.title = fresh.title;
  if (live.children.length !== main.children.length) return main.replaceChildren(...live.children);
  // Only what changed is replaced, so that the reader keeps their place and focus.
  [...live.children].forEach((part, index) => {
    const old = main.children[index];
    if (part.isEqualNode(old)) return;
    for (const image of part.querySelectorAll("img")) {
      // The same element goes on showing its old chart until the new one has come.
      const shown = $(image.id);
      if (!shown) continue;
      shown.setAttribute("src", image.getAttribute("src"));
      image.replaceWith(shown);
    }
    old.replaceWith(part);
  });
}

function connected(yes) {
  if (yes) heard = Date.now();
  document.body.classList.toggle("lost", !yes);
  $("lost").hidden = yes;
  const minutes = Math.floor((Date.now() - heard) / 60000);
  $("lost-for").textContent = minutes ? `${minutes} min` : "less than a minute";
}

async function refresh() {
  if (busy) return;
  busy = true;
  try {
    const answer = await request(location.href, { headers: version ? { "If-None-Match": version } : {} });
    if (answer.status === 200) {
      show(answer.text);
      version = answer.tag;
    }
    connected(answer.status === 200 || answer.status === 304);
  } catch {
    connected(false);
  }
  busy = false;
}

function showRecipients(deliveries) {
  const rows = deliveries.map((one) => {
    const row = document.createElement("li");
    row.textContent = [one.state, one.name, one.address, one.town, one.kind, one.error].filter(Boolean).join(" · ");
    return row;
  });
  $("recipients").replaceChildren(...rows);
}

function ask(button) {
  const { url, question, effect, fields } = button.dataset;
  const form = $("action").querySelector("form");
  $("question").textContent = question;
  $("effect").textContent = effect || "";
  $("refusal").textContent = "";
  $("recipients").replaceChildren();
  form.reason.value = "";
  form.force.checked = false;
  for (const name of ["by", "reason", "force"]) {
    form[name].closest("label").hidden = form[name].disabled = !fields.includes(name);
  }
  form.onsubmit = async (event) => {
    event.preventDefault();
    const headers = { Authorization: `Bearer ${form.token.value.trim()}`, "Content-Type": "application/json" };
    const given = { by: form.by.value, reason: form.reason.value, force: form.force.checked };
    const body = JSON.stringify(given, fields.split(" "));
    $("confirm").disabled = true;
    try {
      const answer = await request(url, fields ? { method: "POST", headers, body } : { headers });
      const result = JSON.parse(answer.text);
      const refusal = answer.status === 200 ? "" : result.detail;
      $("refusal").textContent = refusal;
      if (!refusal && fields) $("action").close();
      else if (!refusal) showRecipients(result.deliveries);
      refresh();
    } catch {
      $("refusal").textContent = "No answer from the service. It may or may not be done: look, then try again.";
    }
    $("confirm").disabled = false;
  };
  $("action").showModal();
}

document.addEventListener("click", (event) => {
  if (event.target.matches("button[data-url]")) ask(event.target);
  if (event.target.id === "cancel") $("action").close();
});
// A phone that wakes must not show an old page as if it were fresh.
document.addEventListener("visibilitychange", () => {
  if (document.hidden) return;
  if (Date.now() - heard > 60000) connected(false);
  refresh();
});
setInterval(refresh, EVERY_MS);
