import type { Severity } from '../worker/answers.js';

export type Tone = 'success' | 'warning' | 'danger' | 'primary' | 'neutral';

export const SEVERITY_LOOKS: Record<Severity, { label: string; icon: string; tone: Tone }> = {
  error: { label: 'Errors', icon: 'error', tone: 'danger' },
  warning: { label: 'Warnings', icon: 'warning', tone: 'warning' },
  info: { label: 'Notes', icon: 'info', tone: 'primary' },
};

const STATES_BY_TONE: [Tone, string[]][] = [
  ['success', ['clean', 'refuses', 'delegates', 'present', 'stronger', 'active', 'resolved']],
  ['success', ['done', 'sent', 'in_force']],
  ['warning', ['warning', 'warns', 'holds', 'ratchet', 'weaker', 'unproven', 'queued']],
  ['danger', ['error', 'broken', 'unchecked', 'absent', 'failed', 'refused', 'stray']],
  ['danger', ['expired', 'not_approved', 'no_such_rule']],
  ['primary', ['info', 'running']],
];

export function toneOf(state: string): Tone {
  return STATES_BY_TONE.find(([, states]) => states.includes(state))?.[0] ?? 'neutral';
}

export function colorOf(tone: Tone): string {
  return `var(--theme--${tone === 'neutral' ? 'foreground-subdued' : tone})`;
}
