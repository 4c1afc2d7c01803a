<script setup lang="ts">
import { computed } from 'vue';
import { useRoute } from 'vue-router';
import { useRegistry } from '../composables/use-registry.js';

const { data: inUse } = useRegistry();
const route = useRoute();
const current = computed(() => route.path.split('/')[2] ?? '');

const pages = computed(() => [
  { path: '', name: 'Overview', icon: 'space_dashboard' },
  { path: 'findings', name: 'Findings', icon: 'troubleshoot' },
  { path: 'fix', name: 'Fix', icon: 'healing' },
  { path: 'rules', name: 'Rules', icon: 'rule' },
  { path: 'plan', name: 'SQL Plan', icon: 'database' },
  ...(inUse.value?.registry ? [{ path: 'registry', name: 'Registry', icon: 'inventory_2' }] : []),
  { path: 'activity', name: 'Activity', icon: 'history' },
]);
</script>

<template>
  <v-list nav>
    <v-list-item
      v-for="page in pages"
      :key="page.path"
      :to="`/driftstop/${page.path}`"
      :active="page.path === current"
    >
      <v-list-item-icon><v-icon :name="page.icon" /></v-list-item-icon>
      <v-list-item-content><v-text-overflow :text="page.name" /></v-list-item-content>
    </v-list-item>
  </v-list>
</template>
