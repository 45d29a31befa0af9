import { HttpClient, type HttpEvent } from '@angular/common/http';
import { inject, Injectable } from '@angular/core';
import type { Observable } from 'rxjs';
import type { Book } from '../../api/rows';

const BOOKS_URL = '/api/books';

export type BookEdit = Omit<Book, 'cover'>;

@Injectable({ providedIn: 'root' })
export class BooksApi {
  private readonly http = inject(HttpClient);

  all(): Observable<Book[]> {
    return this.http.get<Book[]>(BOOKS_URL);
  }

  search(term: string): Observable<Book[]> {
    return this.http.get<Book[]>(BOOKS_URL, { params: { q: term } });
  }

  save({ id, ...changes }: BookEdit): Observable<Book> {
    return this.http.patch<Book>(`${BOOKS_URL}/${id}`, changes);
  }

  delete(id: number): Observable<unknown> {
    return this.http.delete(`${BOOKS_URL}/${id}`);
  }

  uploadCover(id: number, image: File): Observable<HttpEvent<Book>> {
    return this.http.put<Book>(`${BOOKS_URL}/${id}/cover`, image, {
      observe: 'events',
      reportUploadProgress: true,
    });
  }
}
