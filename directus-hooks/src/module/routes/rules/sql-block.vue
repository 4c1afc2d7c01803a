<script setup lang="ts">
import { computed } from 'vue';

const props = defineProps<{ sql: string }>();

/** Every second part is a run of comment lines. */
const parts = computed(() => props.sql.split(/((?:^--.*\n)+)/m));
</script>

<template>
  <pre
    tabindex="0"
    aria-label="SQL plan"
  ><span v-for="(part, place) in parts" :key="place" :class="{ comment: place % 2 }">{{ part }}</span></pre>
</template>

<style scoped>
pre {
  padding: 1rem 1.125rem;
  overflow-x: auto;
  border-radius: var(--theme--border-radius);
  background: var(--theme--background-subdued);
  color: var(--theme--foreground-accent);
  font-family: var(--theme--fonts--monospace--font-family);
  font-size: 0.75rem;
  white-space: pre-wrap;
}

.comment {
  color: color-mix(in srgb, var(--theme--primary) 60%, var(--theme--foreground));
}
</style>
