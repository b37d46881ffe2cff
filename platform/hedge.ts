/** Ten times S3's median, and far below its worst. */
const SLOW_MS = 400;

/** Sends a request again if it is slow, takes the first answer, and aborts the other. */
export async function hedged<Answer>(send: (abortSignal: AbortSignal) => Promise<Answer>): Promise<Answer> {
  const attempts: { controller: AbortController; answer: Promise<Answer> }[] = [];
  let settled = false;
  let timer: NodeJS.Timeout | undefined;
  const winner = await new Promise<Promise<Answer>[]>((settle) => {
    const start = (): void => {
      if (settled) return;
      const controller = new AbortController();
      const answer = send(controller.signal);
      const finish = (): void => settle([answer]);
      attempts.push({ controller, answer });
      answer.then(finish, finish);
    };
    start();
    // After a long computation timers fire before waiting answers are read, so those get a turn first.
    timer = setTimeout(() => setImmediate(start), SLOW_MS);
  });
  settled = true;
  clearTimeout(timer);
  for (const { controller, answer } of attempts) if (answer !== winner[0]) controller.abort();
  return winner[0];
}
