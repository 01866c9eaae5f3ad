// Stops whatever a measure has started, when the measure ends or the run is interrupted.

const tasks = [];

export async function stopAll(keep = 0) {
  while (tasks.length > keep) await tasks.pop()();
}

/** Runs `work`, then the cleanup tasks that it deferred. Scopes may nest, but must not run concurrently. */
export async function withScope(work) {
  const outer = tasks.length;
  try {
    return await work({ defer: task => void tasks.push(task) });
  } finally {
    await stopAll(outer);
  }
}
