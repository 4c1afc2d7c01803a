<script setup lang="ts">
import { useStores } from '@directus/extensions-sdk';
import OpenFindings from './open-findings.vue';

// The dashboard passes many props that this panel has no use for.
defineOptions({ inheritAttrs: false });

const user = (useStores() as { useUserStore: () => { isAdmin: boolean } }).useUserStore();
</script>

<template>
  <div class="findings-panel">
    <open-findings v-if="user.isAdmin" />
    <v-notice v-else icon="lock">Only admins can see Driftstop's findings.</v-notice>
  </div>
</template>

<style scoped>
.findings-panel {
  display: grid;
  gap: 0.625rem;
  align-content: start;
  block-size: 100%;
  padding: 0.75rem;
  overflow-y: auto;
  overflow-wrap: anywhere;
}
</style>
