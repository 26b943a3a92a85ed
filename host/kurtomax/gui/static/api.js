// Requests to the server. Every address is relative, so each carries the secret.

const MOST_BYTES = 200e6;

export class Problem extends Error {
  constructor(answer) {
    super(answer.problem);
    this.takesAReason = answer.takes_a_reason;
    this.code = answer.code;
  }
}

export class Gone extends Error {}

// The browser's own errors mean nothing to an engineer. They go to its console.
export function wordsFor(error) {
  if (error instanceof Problem || error instanceof Gone) return error.message;
  reportError(error);
  return "the page has a fault of its own; load it again";
}

async function post(address, body) {
  let response, answer;
  try {
    response = await fetch(address, { method: "POST", body });
    answer = await response.json();
  } catch {
    throw new Gone("kurtomax does not answer");
  }
  if (!response.ok) throw new Problem(answer);
  return answer;
}

export function ask(name, values = {}) {
  const texts = Object.entries(values).map(([key, value]) => [key, String(value ?? "")]);
  return post(`api/${name}`, JSON.stringify(Object.fromEntries(texts)));
}

export async function upload(name, values, file) {
  if (file.size > MOST_BYTES) throw new Problem({ problem: `${file.name}: the file is over the limit of 200 MB` });
  const data = await file.arrayBuffer().catch(() => {
    throw new Problem({ problem: `${file.name} cannot be read; if it is a folder, drop the files in it` });
  });
  return post(`api/${name}?${new URLSearchParams({ ...values, name: file.name })}`, data);
}

// Runs `work` at once; calls that come while it runs make it run just once more, after a rest.
export function latest(work, rest = () => 0) {
  let running = null;
  let wanted = false;
  async function loop() {
    try {
      while (wanted) {
        wanted = false;
        await work();
        if (rest()) await new Promise((resolve) => setTimeout(resolve, rest()));
      }
    } finally {
      running = null;
    }
  }
  return () => {
    wanted = true;
    running ??= loop();
    return running;
  };
}
