// The public API, and the login that goes with each request. It lasts as long as the tab.

const RECONNECT_MS = 2000;
const CHUNK_BYTES = 8 << 20;
const RETRY_WAITS_S = [1, 2, 5, 10, 20];

export const login = {
  get: () => JSON.parse(sessionStorage.getItem("login")),
  set(token) {
    if (token) sessionStorage.setItem("login", JSON.stringify(token));
    else sessionStorage.removeItem("login");
    dispatchEvent(new Event("login"));
  },
};

// path`/patients/${name}` keeps whatever is put in as one part.
export const path = (texts, ...parts) => String.raw(texts, ...parts.map(encodeURIComponent));

async function send(method, route, body, signal) {
  const token = login.get()?.token;
  const isFile = body instanceof Blob;
  const response = await fetch(`v1${route}`, {
    method,
    signal,
    keepalive: route === "/logout", // must arrive even if the tab closes
    body: isFile ? body : body && JSON.stringify(body),
    headers: { "Content-Type": `application/${isFile ? "octet-stream" : "json"}`, "Wearabouts-Scenario-Form": 2, ...(token && { Authorization: `Bearer ${token}` }) },
  }).catch(() => {
    throw new Error("The server cannot be reached.");
  });
  if (response.ok) return response;
  if (response.status === 401 && token && token === login.get()?.token) login.set(null);
  const refusal = await response.json().catch(() => ({}));
  throw Object.assign(new Error(refusal.message ?? `The server answered HTTP ${response.status}.`), { code: refusal.code });
}

async function call(method, route, body) {
  const response = await send(method, route, body);
  return response.status === 204 ? null : response.json();
}

export const get = (route) => call("GET", route);
export const post = (route, body) => call("POST", route, body);
export const put = (route, body) => call("PUT", route, body);
export const remove = (route) => call("DELETE", route);
export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
export const newId = () => [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(16)).join("");

export async function download(route, name) {
  const href = URL.createObjectURL(await (await send("GET", route)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// Sends what the server does not yet have of a file, and tries again after a break.
export async function sendFile(route, file, onShare) {
  if (!file.size) throw new Error(`${file.name} is empty.`);
  for (const wait of [...RETRY_WAITS_S, null]) {
    try {
      let offset = await get(route).then((known) => known.received_bytes, (error) => (error.code === "not_found" ? 0 : Promise.reject(error)));
      while (offset < file.size) {
        onShare(offset / file.size);
        offset = (await put(`${route}?offset=${offset}`, file.slice(offset, offset + CHUNK_BYTES))).received_bytes;
      }
      return;
    } catch (error) {
      if (wait === null || (error.code && error.code !== "server_unavailable")) throw error;
      await pause(1000 * wait);
    }
  }
}

export async function finished(job, onProgress) {
  while (job.state !== "done") {
    if (job.state === "failed") throw new Error(job.message);
    onProgress(job);
    await pause(500);
    job = await get(path`/jobs/${job.id}`);
  }
  return job;
}

// EventSource cannot send a token, so the stream is read by hand. `route` is asked anew each time.
export async function follow(route, signal, onData, onLink) {
  while (!signal.aborted) {
    try {
      const reader = (await send("GET", route(), undefined, signal)).body.pipeThrough(new TextDecoderStream()).getReader();
      onLink(true);
      let rest = "";
      for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
        const lines = (rest + chunk.value).split("\n");
        rest = lines.pop();
        for (const line of lines) if (line.startsWith("data:")) onData(JSON.parse(line.slice(5)));
      }
    } catch {
      // Whatever broke it, the cure is to try again.
    }
    if (!signal.aborted) onLink(false);
    await pause(RECONNECT_MS);
  }
}
