<script setup lang="ts">
import { useStatus } from '../composables/use-status.js';
import ModuleNavigation from './module-navigation.vue';
import ProblemState from './problem-state.vue';

defineProps<{ title: string; icon: string; about: string; backTo?: string }>();

const { problem, reload } = useStatus();
</script>

<template>
  <private-view :title :icon :show-back="Boolean(backTo)" :back-to>
    <template #navigation><module-navigation /></template>
    <template v-if="!problem" #actions><slot name="actions" /></template>
    <template #sidebar>
      <sidebar-detail id="driftstop-about" icon="info" title="About This Page">
        <p>{{ about }}</p>
      </sidebar-detail>
    </template>
    <div class="module-page">
      <problem-state v-if="problem" :problem @retry="reload" />
      <slot v-else />
    </div>
  </private-view>
</template>

<style scoped>
.module-page {
  container-type: inline-size;
  display: flex;
  flex-direction: column;
  gap: 1.75rem;
  max-inline-size: 76rem;
  padding: var(--content-padding);
  padding-block-end: var(--content-padding-bottom);
  overflow-wrap: anywhere;
}

/* The Studio makes all text unselectable. */
.module-page :deep(:is(p, td, dd, li, code, pre, span, div):not(button *)) {
  user-select: text;
}
</style>
