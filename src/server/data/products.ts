import type { Product } from '../../api/rows.ts';

const words = (text: string): string[] => text.split(' ');

const STYLES = words(
  'Antique Banded Carved Classic Compact Engraved Etched Fluted Folding Gilded ' +
    'Grand Hammered Inlaid Lacquered Miniature Painted Plain Polished Rustic Slender',
);
const MATERIALS = words(
  'amber bamboo birch brass bronze cedar cherry copper ebony glass ' +
    'iron jade maple marble oak pewter silver slate steel walnut',
);
const DEPARTMENTS = {
  Navigation: words('astrolabe compass globe sextant telescope'),
  Study: words('abacus bookend inkwell lectern paperweight'),
  Kitchen: words('bowl goblet ladle mortar teapot'),
  Music: words('chime drum flute metronome whistle'),
  Home: words('candlestick clock hourglass lantern vase'),
};

const KINDS = Object.entries(DEPARTMENTS).flatMap(([department, items]) =>
  items.flatMap((item) =>
    MATERIALS.flatMap((material) =>
      STYLES.map((style) => ({ name: `${style} ${material} ${item}`, department })),
    ),
  ),
);

// Stepping by a prime visits every kind once, in an order that looks shuffled and never varies.
const STEP = 3571;

/** 10,000 products: each style of each item in each material. */
export const PRODUCTS: readonly Product[] = KINDS.map((_, index) => ({
  id: index + 1,
  ...KINDS[(index * STEP) % KINDS.length],
  price: (900 + (((index + 1) * 7919) % 24_000)) / 100,
  stock: ((index + 1) * 37) % 121,
}));
