<script setup lang="ts">
import { counted } from '../../../words.js';
import type { ValueUse } from '../../../worker/answers.js';
import StateChip from '../../components/state-chip.vue';
import StoredValue from '../../components/stored-value.vue';

defineProps<{ use: ValueUse; highest: number; canOpen: boolean }>();
defineEmits<{ open: [] }>();
</script>

<template>
  <li>
    <span class="value">
      <stored-value :value="use.value" />
      <state-chip v-if="use.stray" :state="use.excepted === use.count ? 'excepted' : 'stray'" />
    </span>
    <span class="track">
      <span
        v-if="use.count"
        :class="{ stray: use.stray }"
        :style="{ inlineSize: `${(100 * use.count) / highest}%` }"
      />
    </span>
    <button
      v-if="canOpen"
      type="button"
      class="count"
      title="Open in Content"
      @click="$emit('open')"
    >
      {{ counted(use.count, 'row') }}
    </button>
    <span v-else class="count">{{ counted(use.count, 'row') }}</span>
  </li>
</template>

<style scoped>
li {
  display: grid;
  grid-column: 1 / -1;
  grid-template-columns: subgrid;
  align-items: center;
}

.value {
  display: flex;
  flex-wrap: wrap;
  gap: 0.125rem 0.5rem;
  align-items: center;
}

.track {
  display: flex;
  block-size: 1rem;
  border-radius: 0.1875rem;
  background: var(--theme--background-subdued);
}

.track > span {
  min-inline-size: 0.25rem;
  border-radius: inherit;
  background: var(--theme--primary);
}

.track > .stray {
  background: var(--theme--danger);
}

.count {
  text-align: end;
}

button {
  color: color-mix(in srgb, var(--theme--primary) 75%, var(--theme--foreground-accent));
}

button:hover {
  text-decoration: underline;
}
</style>
