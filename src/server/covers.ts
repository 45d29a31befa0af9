import { randomUUID } from 'node:crypto';
import type { RequestHandler } from 'express';
import { COVER_TYPES, MAX_COVER_MEGABYTES } from '../api/cover-rules.ts';
import type { Database } from './database.ts';

type CoverHandler = RequestHandler<{ id: string }>;

export interface Covers {
  /** Reads the image at once: a paused socket would not notice that the browser hung up. */
  readonly receive: CoverHandler;
  readonly store: CoverHandler;
  readonly serve: CoverHandler;
}

export function createCovers(database: Database): Covers {
  const images = new Map<string, { type: string; bytes: Buffer }>();

  return {
    receive(request, response, next) {
      const chunks: Buffer[] = [];
      let size = 0;
      const fits = (): boolean => size <= MAX_COVER_MEGABYTES * 1_000_000;

      request.on('data', (chunk: Buffer) => {
        size += chunk.length;
        if (fits()) chunks.push(chunk);
      });
      request.on('end', () => {
        const type = request.get('Content-Type') ?? '';
        if (size === 0 || !COVER_TYPES.includes(type)) {
          response.status(415).json({ message: 'A cover must be a PNG, JPEG, WebP or GIF image.' });
        } else if (!fits()) {
          response
            .status(413)
            .json({ message: `A cover may be ${MAX_COVER_MEGABYTES} MB at most.` });
        } else {
          response.locals['image'] = { type, bytes: Buffer.concat(chunks) };
          next();
        }
      });
    },

    store({ params: { id } }, response) {
      const book = database.find('books', id);
      if (!book) return void response.status(404).json({});

      images.set(id, response.locals['image']);
      // A new address for each upload makes the browser fetch it again.
      response.json(Object.assign(book, { cover: `/api/books/${id}/cover?v=${randomUUID()}` }));
    },

    serve({ params: { id } }, response) {
      const image = images.get(id);
      if (image) response.type(image.type).send(image.bytes);
      else response.status(404).json({});
    },
  };
}
