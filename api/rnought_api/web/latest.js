// Work of which only the latest request matters.

/**
 * A function that starts `work`. Calls that come while it runs become one more run, so nothing
 * piles up. `work` is given a function that tells whether such a call has come.
 */
export function latest(work) {
  let running = null;
  let again = false;
  async function run() {
    try {
      do {
        again = false;
        await work(() => again);
      } while (again);
    } finally {
      running = null;
    }
  }
  return () => {
    again = true;
    return (running ??= run());
  };
}
