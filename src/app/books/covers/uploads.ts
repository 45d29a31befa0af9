import { HttpEventType, type HttpEvent } from '@angular/common/http';
import type { ServiceEvent } from 'ngrx-signal-service';
import type { Book } from '../../../api/rows';

export interface CoverRequest {
  readonly book: Book;
  readonly image: File;
}

export interface Upload {
  readonly requestId: number;
  readonly request: CoverRequest;
  readonly phase: 'queued' | 'sending' | 'done' | 'canceled' | 'failed';
  readonly percent: number;
  readonly error?: Error;
}

type UploadEvent = ServiceEvent<CoverRequest, HttpEvent<Book>, Error>;

export const NO_UPLOADS: readonly Upload[] = [];

/** Folds the upload service's events into a list that holds the latest upload of each book. */
export function trackUploads(uploads: readonly Upload[], event: UploadEvent): readonly Upload[] {
  const { requestId } = event.meta;

  if (event.kind === 'request') {
    const others = uploads.filter(({ request }) => request.book.id !== event.payload.book.id);
    return [...others, { requestId, request: event.payload, phase: 'queued', percent: 0 }];
  }

  const changes = changesFrom(event);
  if (!changes) return uploads;
  return uploads.map((upload) =>
    upload.requestId === requestId ? { ...upload, ...changes } : upload,
  );
}

function changesFrom({ kind, payload }: UploadEvent): Partial<Upload> | undefined {
  switch (kind) {
    case 'started':
      return { phase: 'sending' };
    case 'next':
      return payload.type === HttpEventType.UploadProgress && payload.total
        ? { percent: Math.floor((100 * payload.loaded) / payload.total) }
        : undefined;
    case 'complete':
      return { phase: 'done' };
    case 'error':
      return { phase: 'failed', error: payload };
    case 'canceled':
    case 'dropped':
      return { phase: 'canceled' };
    default:
      return undefined;
  }
}
