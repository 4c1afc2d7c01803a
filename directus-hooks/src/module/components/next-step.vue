<script setup lang="ts">
import { computed } from 'vue';
import CodeText from './code-text.vue';
import TextLink from './text-link.vue';

/** The worker's advice names commands. These pages do the same work. */
const PAGES = [
  { sign: /driftstop fix|^Fix the rows/, to: '/driftstop/fix', label: 'Fix the values' },
  { sign: /driftstop (plan|apply)/, to: '/driftstop/plan', label: 'See the SQL plan' },
];

const props = defineProps<{ fix: string; rule?: string }>();

const pages = computed(() => PAGES.filter(({ sign }) => sign.test(props.fix)));
</script>

<template>
  <div>
    <code-text v-if="/^(driftstop|[A-Z]{5,}) /.test(fix)">{{ fix }}</code-text>
    <p v-else>{{ fix }}</p>
    <p class="links">
      <text-link v-for="{ to, label } in pages" :key="to" :to="{ path: to, query: { rule } }">{{
        label
      }}</text-link>
    </p>
  </div>
</template>

<style scoped>
.links {
  display: flex;
  flex-wrap: wrap;
  column-gap: 1rem;
}
</style>
