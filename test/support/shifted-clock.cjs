// Moves the clock of a daemon and its threads by CLOCK_SHIFT_MS. Load it with node's --require.
const realNow = Date.now;
Date.now = () => realNow() + Number(process.env.CLOCK_SHIFT_MS);
