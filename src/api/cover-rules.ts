export const COVER_TYPES = ['image/png', 'image/jpeg', 'image/webp', 'image/gif'];
export const MAX_COVER_MEGABYTES = 20;
