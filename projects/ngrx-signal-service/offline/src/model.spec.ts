import { Browser } from './spec-support/browser';
import { play } from './spec-support/model';
import {
  playDates,
  playRemakes,
  playRetries,
  playTurns,
  type Scene,
} from './spec-support/retry-model';
import { playConflicts } from './spec-support/settling-model';

const FIRST_SEED = Number(process.env['FUZZ_SEED'] ?? 1);
const RUNS = Number(process.env['FUZZ_RUNS'] ?? 30);

async function playWith(seed: number, spoil?: (browser: Browser) => void) {
  const browser = new Browser();
  // The jitter of the back-off is the one other source of chance that moves a step.
  const jitter = vi.spyOn(Math, 'random').mockReturnValue(0.5);
  spoil?.(browser);
  try {
    return await play(browser, seed);
  } finally {
    await browser.end();
    jitter.mockRestore();
  }
}

it(
  'loses, doubles and reorders no write under outages, crashes, tabs and changes of user',
  { timeout: 60_000 + RUNS * 2000 },
  async () => {
    const broken = {};
    let total = 0;
    for (let seed = FIRST_SEED; seed < FIRST_SEED + RUNS; seed++) {
      const { faults, applied } = await playWith(seed);
      if (faults.length) broken[`FUZZ_SEED=${seed}`] = faults;
      total += applied;
    }
    expect(broken).toEqual({});
    expect(total).toBeGreaterThan(RUNS * 5);
  },
);

const retriesIn = (scene: Scene) => (browser: Browser, seed: number) =>
  playRetries(browser, seed, scene);

it.each([
  ['however conflicts are settled', playConflicts],
  ['and applies none twice, in any order of retries', playRetries],
  ['of a row that shows under two ids', retriesIn({ isNew: true })],
  ['among tabs, users and stores that end', retriesIn({ isNew: true, hasTabs: true })],
  [
    "and replaces no one else's in silence",
    retriesIn({ hasTabs: true, hasOthers: true, isTerse: true }),
  ],
  ["and replaces no one else's in a new row", retriesIn({ isNew: true, hasOthers: true })],
  ['with no `getByKey`', retriesIn({ isNew: true, onlyLists: true })],
  ['among deletes, partial upserts and values that are set back', playTurns],
  ['and applies it once, with dates that come back as text', playDates],
  ['and the last delete of a row that is made anew', playRemakes],
])(
  'keeps the last edit of each field, %s',
  { timeout: 60_000 + RUNS * 2000 },
  async (_, playOne) => {
    const broken = {};
    let total = 0;
    for (let seed = FIRST_SEED; seed < FIRST_SEED + RUNS; seed++) {
      const browser = new Browser();
      const { faults, settled } = await playOne(browser, seed).finally(() => browser.end());
      if (faults.length) broken[`FUZZ_SEED=${seed}`] = faults;
      total += settled;
    }
    expect(broken).toEqual({});
    expect(total).toBeGreaterThan(RUNS);
  },
);

it.each<[string, number, Scene]>([
  ["a failed write has repeated someone else's value", 4062, { hasOthers: true }],
  ['a form of unknown ending has repeated it', 5603, { hasOthers: true }],
  ['an upsert under a temporary id has taken it on', 2237, { isNew: true, hasOthers: true }],
  ['a write that was made on no row finds its own value', 10873, { isNew: true, hasOthers: true }],
  ['a form repeats an older edit over one of unknown ending', 11410, { onlyLists: true }],
  ['an upsert does so', 10760, { onlyLists: true }],
  ['a form that repeats an older edit is retried after a conflict', 2204, {}],
])('loses no edit at a retry when %s', async (_, seed, scene) => {
  const browser = new Browser();
  const { faults } = await playRetries(browser, seed, scene).finally(() => browser.end());
  expect(faults).toEqual([]);
});

it.each([
  ['a form', 339],
  ['an upsert', 1311],
])("has %s keep a stranger's edit that a doubtful write only repeated", async (_, seed) => {
  const browser = new Browser();
  const { faults } = await playConflicts(browser, seed).finally(() => browser.end());
  expect(faults).toEqual([]);
});

it.each([
  ['a write is saved while a store is starting', 527],
  ['a tab misses the news of an add that a write refers to', 517],
  ['a tab takes over an add whose id another has heard past a full disk', 34],
  ['a write follows an add whose id the disk has lost', 22],
  ['an earlier store has a write in memory, and has yet to hear the id of its row', 78],
  ['a tab tells of a save past the disk, and closes', 184],
  ['a write is taken over whose row has an id that the disk lacks', 570],
  ['the same holds for a row that it refers to', 782],
  ['a later write saves the same value as a failed one', 399],
  ['a takeover replaces a write that has got its base past a full disk', 391],
  ['a saved add is retried, and its row is written to under both ids', 791],
  ['a delete is taken over whose row has an id that the disk has lost', 160],
  ['a PUT has waited for the writes that another tab has in memory', 316],
  ['an upsert that may have been applied is retried after a later edit', 620],
  ['another tab saves a retried upsert with no call, ahead of a delete', 29],
  ['an applied update is retried after a later edit and a delete', 138],
])('keeps its promises when %s', async (_, seed) => {
  expect((await playWith(seed)).faults).toEqual([]);
});

describe('the model finds', () => {
  afterEach(() => vi.restoreAllMocks());

  /** Changes what a tab reads of the stored writes. */
  const misread = (change) => () => {
    vi.restoreAllMocks();
    const { getAll } = IDBObjectStore.prototype;
    vi.spyOn(IDBObjectStore.prototype, 'getAll').mockImplementation(function (...given) {
      const request = getAll.apply(this, given);
      if (this.name === 'writes')
        request.addEventListener('success', () => (request.result = change(request.result)));
      return request;
    });
  };

  it.each([
    [
      'a server that ignores the key',
      /applied twice/,
      ({ server }) => (server.honoursKeys = false),
    ],
    ['a disk that forgets', /was lost/, misread(() => [])],
    [
      'a disk that reorders',
      /overtook/,
      misread((writes) => writes.map((write) => ({ ...write, order: -write.order }))),
    ],
    [
      'tabs that hear nothing',
      /differs from the server/,
      () => (BroadcastChannel.prototype.postMessage = () => undefined),
    ],
  ])('%s', async (_, fault, spoil) => {
    let found = '';
    for (let seed = 1; seed <= 30 && !fault.test(found); seed++)
      found = `${(await playWith(seed, spoil)).faults}`;
    expect(found).toMatch(fault);
  });
});
