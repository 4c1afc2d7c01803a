<script setup lang="ts">
import { shallowRef } from 'vue';
import type { ApprovedRequest, ApprovedRequests, Registry } from '../../../worker/answers.js';
import CodeText from '../../components/code-text.vue';
import RecordTable from '../../components/record-table.vue';
import SideNote from '../../components/side-note.vue';
import WhenLoaded from '../../components/when-loaded.vue';
import { useResource } from '../../composables/use-resource.js';
import { useWorker } from '../../composables/use-worker.js';
import RegisterDrawer from './register-drawer.vue';

defineProps<{ registry: Registry }>();

const worker = useWorker();
const waiting = useResource(async () => {
  const { requests } = await worker.get<ApprovedRequests>('/registrar/requests');
  return requests.filter(({ registered, head }) => !(registered && head));
});
const chosen = shallowRef<ApprovedRequest>();
</script>

<template>
  <when-loaded v-slot="{ data }" :resource="waiting">
    <record-table
      v-if="data.length"
      :columns="{ tool: ['Tool', '35%'], approvals: ['Approvals'], register: ['', '12rem'] }"
      :items="data"
    >
      <template #tool="{ item }">
        {{ item.tool_code }}
        <side-note
          ><code-text>{{ item.path }}</code-text></side-note
        >
      </template>
      <template #approvals="{ item }">
        {{ item.approvals }} of {{ item.quorum ?? 'an unknown number' }}
        <side-note v-if="item.problem">{{ item.problem.message }}</side-note>
      </template>
      <template #register="{ item }">
        <v-button x-small :secondary="item.problem !== null" @click="chosen = item"
          >Register</v-button
        >
      </template>
    </record-table>
    <side-note v-else>
      None is waiting. Deploy the tool's file, and add a request for its code, path and hash in
      Content. It appears here once its status is approved.
    </side-note>
  </when-loaded>
  <register-drawer v-if="chosen" :registry :request="chosen" @close="chosen = undefined" />
</template>
