export interface Book {
  readonly id: number;
  readonly title: string;
  readonly author: string;
  readonly year: number;
  /** The address of an uploaded cover. */
  readonly cover?: string;
}

export interface Hero {
  readonly id: string;
  readonly name: string;
  /** From 1 to 5. */
  readonly might: number;
  readonly origin?: string;
  readonly deed?: string;
}

export interface Product {
  readonly id: number;
  readonly name: string;
  readonly department: string;
  readonly price: number;
  readonly stock: number;
}
