/** Yields `load` of each item in order, with up to `width` loads under way. None is left running at the end. */
export async function* readAhead<Item, Loaded>(
  items: Iterable<Item>,
  width: number,
  load: (item: Item) => Promise<Loaded>,
): AsyncGenerator<Loaded> {
  const underWay: Promise<Loaded>[] = [];
  try {
    for (const item of items) {
      const loading = load(item);
      // A failure is thrown when its turn comes, and must not count as unhandled before that.
      loading.catch(() => {});
      underWay.push(loading);
      if (underWay.length >= width) yield await (underWay.shift() as Promise<Loaded>);
    }
    while (underWay.length > 0) yield await (underWay.shift() as Promise<Loaded>);
  } finally {
    await Promise.allSettled(underWay);
  }
}

/** Like `Promise.all`, but waits for all even when one fails. */
export async function allDone<Promises extends readonly unknown[] | []>(
  promises: Promises,
): Promise<{ -readonly [Position in keyof Promises]: Awaited<Promises[Position]> }> {
  await Promise.allSettled(promises);
  return Promise.all(promises);
}

/** All that `readAhead` yields. */
export async function readAll<Item, Loaded>(
  items: Iterable<Item>,
  width: number,
  load: (item: Item) => Promise<Loaded>,
): Promise<Loaded[]> {
  const all: Loaded[] = [];
  for await (const loaded of readAhead(items, width, load)) all.push(loaded);
  return all;
}
