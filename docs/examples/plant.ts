export interface Plant {
  id: number;
  name: string;
  bed?: string;
}
