<script setup lang="ts">
import { counted } from '../../../words.js';
import type { Readiness } from '../../../worker/answers.js';
import HoldReasons from '../../components/hold-reasons.vue';
import OmissionNotice from '../../components/omission-notice.vue';
import WhenLoaded from '../../components/when-loaded.vue';
import { useResource } from '../../composables/use-resource.js';
import { useWorker } from '../../composables/use-worker.js';

const worker = useWorker();
const readiness = useResource(async () => {
  const { holds, unchecked } = await worker.get<Readiness>('/registrar/readiness');
  return { reasons: holds.flatMap((hold) => hold.details), unchecked };
});
</script>

<template>
  <when-loaded v-slot="{ data: { reasons, unchecked } }" :resource="readiness">
    <omission-notice :omissions="unchecked" />
    <details v-if="reasons.length">
      <summary>
        <v-notice type="warning">
          <p>
            Registration is held, for {{ counted(reasons.length, 'reason') }}. <u>See what to do</u>
          </p>
        </v-notice>
      </summary>
      <hold-reasons :reasons />
    </details>
    <v-notice v-else-if="!unchecked.length" type="success">Registration can proceed.</v-notice>
  </when-loaded>
</template>

<style scoped>
summary {
  display: block;
  cursor: pointer;
}
</style>
