<script setup lang="ts">
import { computed } from 'vue';
import CodeText from './code-text.vue';

const LONGEST_SHOWN = 120;

const props = defineProps<{ value: string | null }>();

/** Spaces at its edges and invisible characters are often all that is wrong with a value. */
const shown = computed(() => {
  const value = props.value ?? '';
  const text = value.length > LONGEST_SHOWN ? `${value.slice(0, LONGEST_SHOWN)}…` : value;
  const visible = text.replace(/(?! )[\p{C}\p{Z}]/gu, (character) => {
    return `\\u{${character.codePointAt(0)?.toString(16) ?? ''}}`;
  });
  return /^$|^ | $/.test(text) ? `"${visible}"` : visible;
});
</script>

<template>
  <em v-if="value === null" class="null">no value</em>
  <code-text v-else>{{ shown }}</code-text>
</template>

<style scoped>
.null {
  font-style: italic;
}
</style>
