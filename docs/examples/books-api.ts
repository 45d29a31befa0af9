// What the manual's examples import as './books-api': stand-ins for an application's own code.
import { HttpClient } from '@angular/common/http';
import { inject, Injectable } from '@angular/core';
import type { Observable } from 'rxjs';

export interface Book {
  id: number;
  title: string;
  author: string;
}

export interface Hero {
  id: number;
  name: string;
}

@Injectable({ providedIn: 'root' })
export class BooksApi {
  private readonly http = inject(HttpClient);

  all(): Observable<Book[]> {
    return this.http.get<Book[]>('/api/books');
  }

  get(id: number): Observable<Book> {
    return this.http.get<Book>(`/api/books/${id}`);
  }

  search(term: string): Observable<Book[]> {
    return this.http.get<Book[]>('/api/books', { params: { q: term } });
  }

  add(draft: Omit<Book, 'id'>): Observable<Book> {
    return this.http.post<Book>('/api/books', draft);
  }

  save(book: Book): Observable<Book> {
    return this.http.put<Book>(`/api/books/${book.id}`, book);
  }

  remove(id: number): Observable<void> {
    return this.http.delete<void>(`/api/books/${id}`);
  }
}
