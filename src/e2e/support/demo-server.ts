import type { APIRequestContext } from '@playwright/test';
import type { Conditions, ServerStatus } from '../../api/server-status';

const STRICT = { failOnStatusCode: true };

/** Steers and reads the real server, behind the page's back. */
export class DemoServer {
  constructor(private readonly http: APIRequestContext) {}

  async reset(): Promise<void> {
    await this.http.post('/api/server/reset', STRICT);
    await this.set({ latency: 0 });
  }

  set(conditions: Partial<Conditions>): Promise<void> {
    return this.patch('server/conditions', conditions);
  }

  async patch(path: string, data: object): Promise<void> {
    await this.http.patch(`/api/${path}`, { data, ...STRICT });
  }

  async post(path: string, data: object): Promise<void> {
    await this.http.post(`/api/${path}`, { data, ...STRICT });
  }

  async delete(path: string): Promise<void> {
    await this.http.delete(`/api/${path}`, STRICT);
  }

  async get<Body>(path: string): Promise<Body> {
    return (await this.http.get(`/api/${path}`, STRICT)).json();
  }

  /** Lines such as `GET /books 200`, oldest first. */
  async log(containing = ''): Promise<string[]> {
    const { requests } = await this.get<ServerStatus>('server');
    return requests
      .map(({ method, url, outcome }) => `${method} ${url} ${outcome}`)
      .filter((line) => line.includes(containing))
      .reverse();
  }
}
