<script setup lang="ts">
import { useContent } from '../composables/use-content.js';
import TextLink from './text-link.vue';

defineProps<{ table: string | null; keys: unknown[]; count: number }>();

const { itemRoute } = useContent();
</script>

<template>
  <p class="row-links">
    <text-link v-for="(key, place) in keys" :key="place" :to="itemRoute(table, key)">
      {{ typeof key === 'string' ? key : JSON.stringify(key) }}
    </text-link>
    <span v-if="count > keys.length"
      >and {{ (count - keys.length).toLocaleString('en') }} more</span
    >
  </p>
</template>

<style scoped>
.row-links {
  display: flex;
  flex-wrap: wrap;
  gap: 0.125rem 0.75rem;
}
</style>
