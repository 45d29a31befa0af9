import fc from 'fast-check';

export const search = {
  numRuns: +(process.env.FUZZ_RUNS ?? 150),
  seed: +(process.env.FUZZ_SEED ?? 1),
};

export const pick = fc.nat(3);

export const step = (weight, type, fields) => ({
  weight,
  arbitrary: fc.record({ type: fc.constant(type), ...fields }),
});

/** Schedules of writes with these fields, in and out of transactions, among `others`. */
export function schedules(write, ...others) {
  const writes = fc.array(fc.record(write), { minLength: 1, maxLength: 3 });
  const steps = fc.oneof(
    step(3, 'write', write),
    step(4, 'begin', {
      writes,
      hasSend: fc.constantFrom(true, true, false),
      hold: fc.constantFrom(true, true, false, 100),
    }),
    step(4, 'stage', { pick, writes }),
    step(2, 'commit', { pick }),
    step(1, 'rollback', { pick }),
    ...others,
  );
  return fc.array(steps, { maxLength: 30, size: 'max' });
}
