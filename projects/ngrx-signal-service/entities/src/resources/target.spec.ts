import { TestBed } from '@angular/core/testing';
import { expect, it } from 'vitest';
import { garden, local, orderBy, tick, useTestBed } from './spec-support/garden';
import { randomFrom } from './spec-support/model-server';

const runs = Number(process.env.FUZZ_RUNS ?? 50);
const BEDS = ['north', 'south'];
const LIMIT = 5;

useTestBed();

const namesOf = (rows) => rows.map(({ name }) => name);

/** Two panels that the server filters and pages, and six random edits at random times. */
async function play(seed, options) {
  const random = randomFrom(seed);
  const ranks = Array.from({ length: 40 }, (_, at) => at);
  const freeRank = () => ranks.splice(random(ranks.length), 1)[0];
  const draft = (name) => ({ name, bed: BEDS[random(2)], rank: freeRank() });
  let truth = Array.from({ length: 16 }, (_, at) => ({ id: at + 1, ...draft(`old ${at}`) }));
  const latency = () => 20 + random(180);
  const { list, store, source, injector } = garden(truth, {}, { latency });
  const panels = BEDS.map((bed) =>
    list(() => ({ bed, _sort: 'rank', _page: 1, _limit: LIMIT }), options),
  );
  const rightFor = (bed) => truth.filter((row) => row.bed === bed).sort(orderBy);
  let hadWrongMoment = false;

  /** A page may lack the rows that are to fill it up, and nothing else. */
  async function watch(time) {
    for (let passed = 0; passed <= time; passed += 20) {
      panels.forEach((panel, at) => {
        const right = namesOf(rightFor(BEDS[at]));
        const isRight = namesOf(panel.value()).every((name, place) => name === right[place]);
        hadWrongMoment ||= !isRight || panel.total() !== right.length;
      });
      await tick(20);
    }
  }

  function edit(count) {
    const shown = panels.flatMap((panel) => panel.value());
    const { id, name, bed } = shown[random(shown.length)] ?? {};
    const kind = id ? random(4) : 0;
    if (!kind) {
      truth = [...truth, draft(`new ${count}`)];
      return store.add(truth.at(-1));
    }
    const changes = kind === 1 ? { rank: freeRank() } : { bed: BEDS.find((one) => one !== bed) };
    truth = truth.flatMap((row) =>
      row.name !== name ? row : kind < 3 ? { ...row, ...changes } : [],
    );
    return kind < 3 ? store.update({ id, ...changes }) : store.delete(id);
  }

  TestBed.tick();
  await tick(200);
  for (let count = 0; count < 6; count++) {
    edit(count);
    await watch(random(400));
  }
  await watch(2500);
  const endsWrong = panels.some((panel, at) => {
    const right = namesOf(rightFor(BEDS[at]));
    return (
      `${namesOf(panel.value())} ${panel.total()}` !== `${right.slice(0, LIMIT)} ${right.length}`
    );
  });
  injector.destroy();
  return { endsWrong, hadWrongMoment, calls: source.calls.length - panels.length };
}

async function playAll(options?) {
  const results = [];
  for (let seed = 1; seed <= runs; seed++) results.push(await play(seed, options));
  return {
    wrongEnds: results.filter(({ endsWrong }) => endsWrong).length,
    wrongMoments: results.filter(({ hadWrongMoment }) => hadWrongMoment).length,
    mostCalls: Math.max(...results.map(({ calls }) => calls)),
  };
}

it('ends right with no option set', async () => {
  const { wrongEnds, wrongMoments } = await playAll();
  expect(wrongEnds).toBe(0);
  // So the watch can see a wrong moment.
  expect(wrongMoments).toBeGreaterThan(0);
}, 300_000);

it('is never wrong with where, orderBy and range, in at most 12 calls', async () => {
  const { wrongEnds, wrongMoments, mostCalls } = await playAll(local);
  expect([wrongEnds, wrongMoments]).toEqual([0, 0]);
  expect(mostCalls).toBeLessThanOrEqual(12);
}, 300_000);
