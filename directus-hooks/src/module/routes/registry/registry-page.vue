<script setup lang="ts">
import EmptyState from '../../components/empty-state.vue';
import ModulePage from '../../components/module-page.vue';
import PageSection from '../../components/page-section.vue';
import WhenLoaded from '../../components/when-loaded.vue';
import { useRegistry } from '../../composables/use-registry.js';
import HeadList from './head-list.vue';
import RegistrationHolds from './registration-holds.vue';
import RequestList from './request-list.vue';

const inUse = useRegistry();
</script>

<template>
  <module-page
    title="Registry"
    icon="inventory_2"
    about="An approved request is registered once, as a draft. A code has one head at a time, a draft or active. Superseding retires the head and writes its successor together."
  >
    <when-loaded v-slot="{ data: { registry } }" :resource="inUse">
      <template v-if="registry">
        <registration-holds />
        <page-section title="Approved Requests"><request-list :registry /></page-section>
        <page-section title="Current Heads"><head-list :registry /></page-section>
      </template>
      <empty-state v-else icon="inventory_2" title="No registry">
        The policy has no registrar. The dot-tools pack brings one.
      </empty-state>
    </when-loaded>
  </module-page>
</template>
