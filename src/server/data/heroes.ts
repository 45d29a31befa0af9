import type { Hero } from '../../api/rows.ts';

const LEGENDS = [
  ['achilles', 'Achilles', 5, 'Greek', 'Defeated Hector before the walls of Troy.'],
  ['atalanta', 'Atalanta', 4, 'Greek', 'Drew first blood from the Calydonian boar.'],
  ['beowulf', 'Beowulf', 4, 'Old English', 'Fought Grendel with his bare hands.'],
  ['brynhild', 'Brynhild', 4, 'Norse', 'Defied Odin and slept in a ring of fire.'],
  [
    'gilgamesh',
    'Gilgamesh',
    5,
    'Mesopotamian',
    'Crossed the Waters of Death to seek eternal life.',
  ],
  ['maui', 'Māui', 3, 'Polynesian', 'Snared the sun to make the days longer.'],
  ['mulan', 'Mulan', 3, 'Chinese', 'Took her father’s place in the army.'],
  ['rostam', 'Rostam', 5, 'Persian', 'Came through seven trials to free his king.'],
  ['scheherazade', 'Scheherazade', 2, 'Persian', 'Told stories for a thousand and one nights.'],
] as const;

export const HEROES: readonly Hero[] = LEGENDS.map(([id, name, might, origin, deed]) => ({
  id,
  name,
  might,
  origin,
  deed,
}));
