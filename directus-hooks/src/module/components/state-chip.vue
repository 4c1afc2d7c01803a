<script setup lang="ts">
import { computed } from 'vue';
import { titled } from '../../words.js';
import { colorOf, toneOf } from '../tones.js';
import type { Tone } from '../tones.js';

const props = defineProps<{ state: string; tone?: Tone }>();

const color = computed(() => colorOf(props.tone ?? toneOf(props.state)));
</script>

<template>
  <v-chip x-small class="state-chip" :style="{ '--tone': color }">{{ titled(state) }}</v-chip>
</template>

<style scoped>
.v-chip.state-chip {
  flex: none;
  padding-inline: 0.4375rem;
  border-color: transparent;
  background-color: color-mix(in srgb, var(--tone) 16%, transparent);
  color: color-mix(in srgb, var(--tone) 55%, var(--theme--foreground-accent));
  font-weight: 600;
  white-space: nowrap;
}
</style>
