// What a measure starts ends with it, and when the run is interrupted.
const tasks = [];

export async function stopAll(keep = 0) {
  while (tasks.length > keep) await tasks.pop()();
}

/** Scopes nest; they do not run side by side. */
export async function withScope(work) {
  const outer = tasks.length;
  try {
    return await work({ defer: task => void tasks.push(task) });
  } finally {
    await stopAll(outer);
  }
}
