import type { PostgresError } from './match-backstop.js';

/** Whether these values are those in `Key (site, lower(slug))=(main, home) already exists`. */
export function holdsClashingKey({ detail = '' }: PostgresError, row: object): boolean {
  const [, head = '', tail = ''] = /\((.+?)\)=\((.*?)\) /s.exec(detail) ?? [];
  const [parts, values] = [head.split(', '), tail.toLowerCase().split(', ')];
  if (parts.length !== values.length) return false;

  const agreed = Object.entries(row).flatMap(([column, value]) => {
    const place = parts.findIndex((part) => columnIn(part) === column);
    return place < 0
      ? []
      : [String(value).toLowerCase() === values[place]?.replace(/^\{(.*)\}$/s, '$1')];
  });
  return agreed.length > 0 && agreed.every(Boolean);
}

function columnIn(expression: string): string | undefined {
  const [, quoted, plain] = /"((?:[^"]|"")+)"|(\w+)\b(?![([])/.exec(expression) ?? [];
  return quoted?.replaceAll('""', '"') ?? plain;
}
