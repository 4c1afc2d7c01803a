import { useApi } from '@directus/extensions-sdk';

const ROOT = '/driftstop/v1';
const LARGEST_PAGE = 500;

type Query = Record<string, string | number | null | undefined>;

export class Problem extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

/** The worker, by way of the bundle's endpoint. A call that fails throws a `Problem`. */
export function useWorker() {
  const api = useApi();

  async function get<Answer>(path: string, query: Query = {}): Promise<Answer> {
    const params = Object.fromEntries(Object.entries(query).filter(([, value]) => value !== ''));
    return (await api.get<Answer>(ROOT + path, { params }).catch(explain)).data;
  }

  async function post<Answer>(path: string, body: object = {}): Promise<Answer> {
    return (await api.post<Answer>(ROOT + path, body).catch(explain)).data;
  }

  async function download(path: string, body: object): Promise<Blob> {
    return (await api.post<Blob>(ROOT + path, body, { responseType: 'blob' }).catch(explain)).data;
  }

  async function allPages<Item>(path: string, query: Query = {}): Promise<Item[]> {
    const all: Item[] = [];
    for (;;) {
      const page = { ...query, limit: LARGEST_PAGE, offset: all.length };
      const { items } = await get<{ items: Item[] }>(path, page);
      all.push(...items);
      if (items.length < LARGEST_PAGE) return all;
    }
  }

  return { get, post, download, allPages };
}

async function explain(error: unknown): Promise<never> {
  const body = (error as { response?: { data?: unknown } }).response?.data;
  if (!(body instanceof Blob)) throw problemOf(error);
  const data: unknown = await new Response(body).json().catch(() => null);
  throw problemOf({ response: { data } });
}

/** From the error of any call to Directus. */
export function problemOf(error: unknown): Problem {
  if (error instanceof Problem) return error;
  const { response, message } = error as {
    response?: { data?: { errors?: { message: string; extensions: { code: string } }[] } | null };
    message?: string;
  };
  const first = response?.data?.errors?.[0];
  return new Problem(
    first?.extensions.code ?? 'NO_ANSWER',
    first?.message ?? message ?? 'Directus gave no answer that can be read.',
  );
}
