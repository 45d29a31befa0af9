export interface Hero {
  id: number | string;
  name: string;
  team?: string;
}

export const ada: Hero = { id: 1, name: 'Ada', team: 'red' };
export const bo: Hero = { id: 2, name: 'Bo', team: 'blue' };
export const cleo: Hero = { id: 3, name: 'Cleo', team: 'red' };
