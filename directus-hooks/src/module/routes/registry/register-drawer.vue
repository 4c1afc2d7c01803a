<script setup lang="ts">
import type { ApprovedRequest, Grant, Registry } from '../../../worker/answers.js';
import CodeText from '../../components/code-text.vue';
import FactList from '../../components/fact-list.vue';
import { useWorker } from '../../composables/use-worker.js';
import RowDrawer from './row-drawer.vue';

const props = defineProps<{ registry: Registry; request: ApprovedRequest }>();

const worker = useWorker();
// Kept after a lost answer: the same nonce makes the next attempt an exact retry.
let grant: Grant | undefined;

async function register(values: object) {
  const { id, tool_code, path, hash, head } = props.request;
  if (!grant || new Date(grant.expires_at) < new Date()) {
    grant = await worker.post<Grant>('/registrar/grants', { request: id });
  }
  const { nonce } = grant;
  await worker.post('/registrar/register', {
    tool_code,
    path,
    hash,
    nonce,
    values,
    supersedes: head?.row,
  });
  return `Registered ${tool_code} as a draft`;
}
</script>

<template>
  <row-drawer
    :title="`Register ${request.tool_code}`"
    confirm="Register"
    :registry
    :copy-of="request.head?.row"
    :save="register"
  >
    <fact-list>
      <dt>File</dt>
      <dd>
        <code-text>{{ request.path }}</code-text>
      </dd>
      <dt>Hash</dt>
      <dd>
        <code-text>{{ request.hash }}</code-text>
      </dd>
    </fact-list>
    <v-notice v-if="request.head" type="warning">
      This revision supersedes row {{ request.head.row }}, which is {{ request.head.status }} now.
    </v-notice>
  </row-drawer>
</template>
