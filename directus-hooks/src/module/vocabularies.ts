import type { Finding, Vocabulary } from '../worker/answers.js';

/** Whether the finding is about stray or missing values, rather than the rule's backstop. */
export function isAbout(finding: Finding, vocabulary: Vocabulary): boolean {
  return finding.rule === vocabulary.rule && vocabulary.codes.includes(finding.code);
}
