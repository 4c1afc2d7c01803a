# Written by `driftstop snapshot`. Compare with `driftstop audit --against THIS_FILE`.
format: driftstop-baseline
version: 1
collections:
  bom_entry:
    stored_as: table
    primary_key:
    - id
    fields:
      approval_ref:
        type: text
        interface: input
      component_id:
        type: uuid
        not_null: true
        interface: select-dropdown-m2o
        special:
        - m2o
        required: true
        relation:
          one_collection: component
      component_version_id:
        type: uuid
        not_null: true
        interface: select-dropdown-m2o
        special:
        - m2o
        required: true
        relation:
          one_collection: component_version
      config_override:
        type: jsonb
        default: '{}'
        interface: input-code
        special:
        - cast-json
      created_at:
        type: timestamp with time zone
        not_null: true
        computed_default: now()
        interface: datetime
      id:
        type: uuid
        not_null: true
        computed_default: gen_random_uuid()
        interface: input
        special:
        - uuid
      publication_id:
        type: uuid
        not_null: true
        interface: select-dropdown-m2o
        special:
        - m2o
        required: true
        relation:
          one_collection: publication
          one_field: bill_of_materials
          deselect_deletes: true
      usage_type:
        type: text
        not_null: true
        interface: select-dropdown-m2o
        special:
        - m2o
        required: true
        relation:
          one_collection: usage_type_vocab
    constraints:
      bom_entry_component_id_fkey: FOREIGN KEY (component_id) REFERENCES component(id)
      bom_entry_component_version_id_fkey: FOREIGN KEY (component_version_id) REFERENCES component_version(id)
      bom_entry_publication_id_fkey: FOREIGN KEY (publication_id) REFERENCES publication(id)
      bom_entry_usage_type_fkey: FOREIGN KEY (usage_type) REFERENCES usage_type_vocab(code)
    indexes:
      bom_entry_component_id_idx: (component_id)
      bom_entry_component_version_id_idx: (component_version_id)
      driftstop_bom_one_entry_each_de019ed5ab0c0fd4: UNIQUE (publication_id, component_id)
    triggers:
      driftstop_0_bom_usage_type_004c144eaca716ee:
        definition: 'AFTER UPDATE ON bom_entry FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_bom_usage_type_004c144e1aa4471a(''[]'', ''[{"rule": "bom-usage-type", "code": "VALUE_OUT_OF_VOCABULARY", "table": "bom_entry", "message": "bom_entry.usage_type must be a code of usage_type_vocab whose lifecycle_status is active."}, {"rule": "bom-usage-type", "code": "VALUE_MISSING", "table": "bom_entry", "message": "bom_entry.usage_type is required."}]'')'
        function: driftstop.driftstop_bom_usage_type_004c144e1aa4471a
      driftstop_0_bom_usage_type_004c144ee9a04b2f:
        definition: 'AFTER INSERT ON bom_entry REFERENCING NEW TABLE AS driftstop_added FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_bom_usage_type_004c144e1aa4471a(''[]'', ''[{"rule": "bom-usage-type", "code": "VALUE_OUT_OF_VOCABULARY", "table": "bom_entry", "message": "bom_entry.usage_type must be a code of usage_type_vocab whose lifecycle_status is active."}, {"rule": "bom-usage-type", "code": "VALUE_MISSING", "table": "bom_entry", "message": "bom_entry.usage_type is required."}]'')'
        function: driftstop.driftstop_bom_usage_type_004c144e1aa4471a
      driftstop_0_publication_keeps_its_bom_96ce8dc8dcd6ff54:
        definition: AFTER INSERT OR DELETE OR UPDATE ON bom_entry FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_publication_keeps_its_bom_96ce8dc81aa4dda2()
        function: driftstop.driftstop_publication_keeps_its_bom_96ce8dc81aa4dda2
      driftstop_9_bom_admission_499886ea352db945:
        definition: 'BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON bom_entry FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_bom_admission_499886ea1aa4b791(''[]'', ''[{"rule": "bom-admission", "code": "BOM_ENTRY_NOT_ALLOWED", "table": "bom_entry", "message": "A BOM takes no retired component or version, and none that governance forbids."}]'')'
        function: driftstop.driftstop_bom_admission_499886ea1aa4b791
      driftstop_9_bom_admission_499886eaf85fe9a6:
        definition: 'AFTER INSERT OR UPDATE ON bom_entry FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_bom_admission_499886ea1aa4b791(''[]'', ''[{"rule": "bom-admission", "code": "BOM_ENTRY_NOT_ALLOWED", "table": "bom_entry", "message": "A BOM takes no retired component or version, and none that governance forbids."}]'')'
        function: driftstop.driftstop_bom_admission_499886ea1aa4b791
      driftstop_9_bom_approval_248d003f352d1c38:
        definition: 'BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON bom_entry FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_bom_approval_248d003f1aa42df6(''[]'', ''[{"rule": "bom-approval", "code": "BOM_APPROVAL_MISSING", "table": "bom_entry", "message": "The component''''s governance status requires approval, so the entry needs an approval_ref."}]'')'
        function: driftstop.driftstop_bom_approval_248d003f1aa42df6
      driftstop_9_bom_approval_248d003ff85fa124:
        definition: 'AFTER INSERT OR UPDATE ON bom_entry FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_bom_approval_248d003f1aa42df6(''[]'', ''[{"rule": "bom-approval", "code": "BOM_APPROVAL_MISSING", "table": "bom_entry", "message": "The component''''s governance status requires approval, so the entry needs an approval_ref."}]'')'
        function: driftstop.driftstop_bom_approval_248d003f1aa42df6
      driftstop_9_bom_consistency_a1d26f18f85f0bed:
        definition: 'AFTER INSERT OR UPDATE ON bom_entry FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_bom_consistency_a1d26f181aa4f047(''[]'', ''[{"rule": "bom-consistency", "code": "INV-BOM-CONSISTENCY", "table": "bom_entry", "message": "The version must be one of the same component."}]'')'
        function: driftstop.driftstop_bom_consistency_a1d26f181aa4f047
      driftstop_9_bom_locked_b49fe00d060fdc04:
        definition: 'BEFORE TRUNCATE ON bom_entry FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_bom_locked_b49fe00d1aa4aefa(''[]'', ''[{"rule": "bom-locked", "code": "INV-BOM-ENACTED-LOCK", "table": "bom_entry", "message": "The BOM of an enacted, superseded or retired publication cannot change."}]'')'
        function: driftstop.driftstop_bom_locked_b49fe00d1aa4aefa
      driftstop_9_bom_locked_b49fe00d64059690:
        definition: 'BEFORE DELETE ON bom_entry FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_bom_locked_b49fe00d1aa4aefa(''[]'', ''[{"rule": "bom-locked", "code": "INV-BOM-ENACTED-LOCK", "table": "bom_entry", "message": "The BOM of an enacted, superseded or retired publication cannot change."}]'')'
        function: driftstop.driftstop_bom_locked_b49fe00d1aa4aefa
      driftstop_9_bom_locked_b49fe00df85f1db8:
        definition: 'AFTER INSERT OR UPDATE ON bom_entry FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_bom_locked_b49fe00d1aa4aefa(''[]'', ''[{"rule": "bom-locked", "code": "INV-BOM-ENACTED-LOCK", "table": "bom_entry", "message": "The BOM of an enacted, superseded or retired publication cannot change."}]'')'
        function: driftstop.driftstop_bom_locked_b49fe00d1aa4aefa
      driftstop_9_enact_active_components_dbb53516352d085b:
        definition: BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON bom_entry FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_enact_active_components_dbb535161aa40ce8()
        function: driftstop.driftstop_enact_active_components_dbb535161aa40ce8
      driftstop_9_enact_active_versions_f86e2ead352d17a6:
        definition: BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON bom_entry FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_enact_active_versions_f86e2ead1aa4264b()
        function: driftstop.driftstop_enact_active_versions_f86e2ead1aa4264b
      driftstop_9_enact_governance_ea1d7383352decbc:
        definition: BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON bom_entry FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_enact_governance_ea1d73831aa4a81d()
        function: driftstop.driftstop_enact_governance_ea1d73831aa4a81d
      driftstop_9_publication_keeps_its_bom_96ce8dc8ff53d810:
        definition: CONSTRAINT AFTER INSERT OR DELETE OR UPDATE ON bom_entry DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_publication_keeps_its_bom_96ce8dc81aa4dda2()
        function: driftstop.driftstop_publication_keeps_its_bom_96ce8dc81aa4dda2
  change_set:
    stored_as: table
    primary_key:
    - id
    fields:
      id:
        type: uuid
        not_null: true
        computed_default: gen_random_uuid()
        interface: input
        special:
        - uuid
      subjects:
        interface: list-o2m
        special:
        - o2m
  change_set_subject:
    stored_as: table
    primary_key:
    - id
    fields:
      bom_entry_id:
        type: uuid
        interface: select-dropdown-m2o
        special:
        - m2o
        relation:
          one_collection: bom_entry
      change_action:
        type: text
        not_null: true
        interface: select-dropdown
        required: true
        choices:
        - create
        - update
        - retire
        - activate
        - deprecate
      change_set_id:
        type: uuid
        not_null: true
        interface: select-dropdown-m2o
        special:
        - m2o
        required: true
        relation:
          one_collection: change_set
          one_field: subjects
          deselect_deletes: true
      compatibility_rule_id:
        type: uuid
        interface: select-dropdown-m2o
        special:
        - m2o
        relation:
          one_collection: compatibility_rule
      component_id:
        type: uuid
        interface: select-dropdown-m2o
        special:
        - m2o
        relation:
          one_collection: component
      component_version_id:
        type: uuid
        interface: select-dropdown-m2o
        special:
        - m2o
        relation:
          one_collection: component_version
      created_at:
        type: timestamp with time zone
        not_null: true
        computed_default: now()
        interface: datetime
      id:
        type: uuid
        not_null: true
        computed_default: gen_random_uuid()
        interface: input
        special:
        - uuid
      snapshot_data:
        type: jsonb
        interface: input-code
        special:
        - cast-json
      subject_type:
        type: text
        not_null: true
        interface: select-dropdown
        required: true
        choices:
        - component
        - component_version
        - bom_entry
        - compatibility_rule
    constraints:
      change_set_subject_bom_entry_id_fkey: FOREIGN KEY (bom_entry_id) REFERENCES bom_entry(id)
      change_set_subject_change_set_id_fkey: FOREIGN KEY (change_set_id) REFERENCES change_set(id)
      change_set_subject_compatibility_rule_id_fkey: FOREIGN KEY (compatibility_rule_id) REFERENCES compatibility_rule(id)
      change_set_subject_component_id_fkey: FOREIGN KEY (component_id) REFERENCES component(id)
      change_set_subject_component_version_id_fkey: FOREIGN KEY (component_version_id) REFERENCES component_version(id)
      driftstop_subject_action_d4d9f00cb65f0293: CHECK ((change_action = ANY (ARRAY['create'::text, 'update'::text, 'retire'::text, 'activate'::text, 'deprecate'::text])))
      driftstop_subject_type_6f2855375890b48b: CHECK ((subject_type = ANY (ARRAY['component'::text, 'component_version'::text, 'bom_entry'::text, 'compatibility_rule'::text])))
    indexes:
      change_set_subject_bom_entry_id_idx: (bom_entry_id)
      change_set_subject_change_set_id_idx: (change_set_id)
      change_set_subject_compatibility_rule_id_idx: (compatibility_rule_id)
      change_set_subject_component_id_idx: (component_id)
      change_set_subject_component_version_id_idx: (component_version_id)
    triggers:
      driftstop_2_single_subject_517d29397ca81497:
        definition: 'AFTER UPDATE ON change_set_subject FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_single_subject_517d29391aa4ac24(''[]'', ''[{"rule": "single-subject", "code": "INV-CSM-SINGLE-FK", "table": "change_set_subject", "message": "Set only the reference that the subject type names; a version also needs its component."}]'')'
        function: driftstop.driftstop_single_subject_517d29391aa4ac24
      driftstop_2_single_subject_517d29399d33ea0c:
        definition: 'AFTER INSERT ON change_set_subject REFERENCING NEW TABLE AS driftstop_added FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_single_subject_517d29391aa4ac24(''[]'', ''[{"rule": "single-subject", "code": "INV-CSM-SINGLE-FK", "table": "change_set_subject", "message": "Set only the reference that the subject type names; a version also needs its component."}]'')'
        function: driftstop.driftstop_single_subject_517d29391aa4ac24
      driftstop_9_subject_consistency_6f3a341cd3ee8ed6:
        definition: 'AFTER INSERT OR UPDATE ON change_set_subject FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_subject_consistency_6f3a341c1aa4840a(''[]'', ''[{"rule": "subject-consistency", "code": "INV-CSM-SINGLE-FK", "table": "change_set_subject", "message": "The version must be one of the same component."}]'')'
        function: driftstop.driftstop_subject_consistency_6f3a341c1aa4840a
  compatibility_rule:
    stored_as: table
    primary_key:
    - id
    fields:
      authority_ref:
        type: text
        interface: input
      component_a_id:
        type: uuid
        not_null: true
        interface: select-dropdown-m2o
        special:
        - m2o
        required: true
        relation:
          one_collection: component
      component_b_id:
        type: uuid
        not_null: true
        interface: select-dropdown-m2o
        special:
        - m2o
        required: true
        relation:
          one_collection: component
      created_at:
        type: timestamp with time zone
        not_null: true
        computed_default: now()
        interface: datetime
      description:
        type: text
        interface: input-multiline
      id:
        type: uuid
        not_null: true
        computed_default: gen_random_uuid()
        interface: input
        special:
        - uuid
      is_enforced:
        type: boolean
        not_null: true
        default: 'false'
        interface: boolean
        special:
        - cast-boolean
      lifecycle_status:
        type: text
        not_null: true
        default: active
        interface: select-dropdown
        choices:
        - draft
        - active
        - deprecated
        - superseded
        - retired
      rule_type:
        type: text
        not_null: true
        interface: select-dropdown
        required: true
        choices:
        - requires
        - conflicts
        - replaces
        - compatible_with
        - forbidden
      updated_at:
        type: timestamp with time zone
        not_null: true
        computed_default: now()
        interface: datetime
    constraints:
      compatibility_rule_component_a_id_fkey: FOREIGN KEY (component_a_id) REFERENCES component(id)
      compatibility_rule_component_b_id_fkey: FOREIGN KEY (component_b_id) REFERENCES component(id)
      driftstop_compatibility_status_3309e9c4adb2779b: CHECK ((lifecycle_status = ANY (ARRAY['draft'::text, 'active'::text, 'deprecated'::text, 'superseded'::text, 'retired'::text])))
      driftstop_compatibility_type_7d44063d20168ec4: CHECK ((rule_type = ANY (ARRAY['requires'::text, 'conflicts'::text, 'replaces'::text, 'compatible_with'::text, 'forbidden'::text])))
    indexes:
      compatibility_rule_component_a_id_idx: (component_a_id)
      compatibility_rule_component_b_id_idx: (component_b_id)
    triggers:
      driftstop_2_compatibility_authority_34354e8a66dd6945:
        definition: 'AFTER UPDATE ON compatibility_rule FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_compatibility_authority_34354e8a1aa41b05(''[]'', ''[{"rule": "compatibility-authority", "code": "AUTHORITY_REQUIRED", "table": "compatibility_rule", "message": "A forbidden pair can be enforced only with an authority_ref."}]'')'
        function: driftstop.driftstop_compatibility_authority_34354e8a1aa41b05
      driftstop_2_compatibility_authority_34354e8ae92ea591:
        definition: 'AFTER INSERT ON compatibility_rule REFERENCING NEW TABLE AS driftstop_added FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_compatibility_authority_34354e8a1aa41b05(''[]'', ''[{"rule": "compatibility-authority", "code": "AUTHORITY_REQUIRED", "table": "compatibility_rule", "message": "A forbidden pair can be enforced only with an authority_ref."}]'')'
        function: driftstop.driftstop_compatibility_authority_34354e8a1aa41b05
      driftstop_2_enforcement_authority_0f5fdcfd66dd0762:
        definition: 'AFTER UPDATE ON compatibility_rule FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_enforcement_authority_0f5fdcfd1aa40c2d(''[]'', ''[{"rule": "enforcement-authority", "code": "AUTHORITY_REQUIRED", "table": "compatibility_rule", "message": "A compatibility rule can be enforced only with an authority_ref."}]'')'
        function: driftstop.driftstop_enforcement_authority_0f5fdcfd1aa40c2d
      driftstop_2_enforcement_authority_0f5fdcfde92ef3cc:
        definition: 'AFTER INSERT ON compatibility_rule REFERENCING NEW TABLE AS driftstop_added FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_enforcement_authority_0f5fdcfd1aa40c2d(''[]'', ''[{"rule": "enforcement-authority", "code": "AUTHORITY_REQUIRED", "table": "compatibility_rule", "message": "A compatibility rule can be enforced only with an authority_ref."}]'')'
        function: driftstop.driftstop_enforcement_authority_0f5fdcfd1aa40c2d
      driftstop_9_compatibility_updated_at_6472ae22a129760c:
        definition: BEFORE UPDATE ON compatibility_rule FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_compatibility_updated_at_6472ae221aa4f6ef('[]', '[]')
        function: driftstop.driftstop_compatibility_updated_at_6472ae221aa4f6ef
  component:
    stored_as: table
    primary_key:
    - id
    fields:
      base_component_id:
        type: uuid
        interface: select-dropdown-m2o
        special:
        - m2o
        relation:
          one_collection: component
      code:
        type: text
        not_null: true
        interface: input
        required: true
      component_type:
        type: text
        not_null: true
        interface: select-dropdown-m2o
        special:
        - m2o
        required: true
        relation:
          one_collection: component_type_vocab
      created_at:
        type: timestamp with time zone
        not_null: true
        computed_default: now()
        interface: datetime
      description:
        type: text
        interface: input-multiline
      governance_status:
        type: text
        not_null: true
        default: experimental
        interface: select-dropdown-m2o
        special:
        - m2o
        relation:
          one_collection: governance_status_vocab
      id:
        type: uuid
        not_null: true
        computed_default: gen_random_uuid()
        interface: input
        special:
        - uuid
      identity_profile:
        type: jsonb
        default: '{}'
        interface: input-code
        special:
        - cast-json
      interface_summary:
        type: text
        interface: input-multiline
      lifecycle_status:
        type: text
        not_null: true
        default: draft
        interface: select-dropdown
        choices:
        - draft
        - active
        - deprecated
        - superseded
        - retired
      name:
        type: text
        not_null: true
        interface: input
        required: true
      owner:
        type: text
        not_null: true
        interface: input
        required: true
      postgres_objects:
        interface: list-o2m
        special:
        - o2m
      reuse_decision_id:
        type: uuid
        interface: select-dropdown-m2o
        special:
        - m2o
        relation:
          one_collection: reuse_decision
      spec_summary:
        type: text
        not_null: true
        interface: input-multiline
        required: true
      updated_at:
        type: timestamp with time zone
        not_null: true
        computed_default: now()
        interface: datetime
      versions:
        interface: list-o2m
        special:
        - o2m
    constraints:
      component_base_component_id_fkey: FOREIGN KEY (base_component_id) REFERENCES component(id)
      component_component_type_fkey: FOREIGN KEY (component_type) REFERENCES component_type_vocab(code)
      component_governance_status_fkey: FOREIGN KEY (governance_status) REFERENCES governance_status_vocab(code)
      component_reuse_decision_id_fkey: FOREIGN KEY (reuse_decision_id) REFERENCES reuse_decision(id)
      driftstop_component_status_f6f282f8adb2d23f: CHECK ((lifecycle_status = ANY (ARRAY['draft'::text, 'active'::text, 'deprecated'::text, 'superseded'::text, 'retired'::text])))
    indexes:
      component_base_component_id_idx: (base_component_id)
      component_component_type_idx: (component_type)
      component_governance_status_idx: (governance_status)
      component_lifecycle_status_idx: (lifecycle_status)
      component_reuse_decision_id_idx: (reuse_decision_id)
      driftstop_component_code_unique_0a5aa294fb773568: UNIQUE (code)
    triggers:
      driftstop_0_component_governance_d51f86d80c03f6ce:
        definition: 'AFTER UPDATE ON component FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_component_governance_d51f86d81aa440ee(''[]'', ''[{"rule": "component-governance", "code": "VALUE_OUT_OF_VOCABULARY", "table": "component", "message": "component.governance_status must be a code of governance_status_vocab whose lifecycle_status is active."}, {"rule": "component-governance", "code": "VALUE_MISSING", "table": "component", "message": "component.governance_status is required."}]'')'
        function: driftstop.driftstop_component_governance_d51f86d81aa440ee
      driftstop_0_component_governance_d51f86d880d8cd19:
        definition: 'AFTER INSERT ON component REFERENCING NEW TABLE AS driftstop_added FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_component_governance_d51f86d81aa440ee(''[]'', ''[{"rule": "component-governance", "code": "VALUE_OUT_OF_VOCABULARY", "table": "component", "message": "component.governance_status must be a code of governance_status_vocab whose lifecycle_status is active."}, {"rule": "component-governance", "code": "VALUE_MISSING", "table": "component", "message": "component.governance_status is required."}]'')'
        function: driftstop.driftstop_component_governance_d51f86d81aa440ee
      driftstop_0_component_type_554fd6c60c036285:
        definition: 'AFTER UPDATE ON component FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_component_type_554fd6c61aa45de7(''[]'', ''[{"rule": "component-type", "code": "VALUE_OUT_OF_VOCABULARY", "table": "component", "message": "component.component_type must be a code of component_type_vocab whose lifecycle_status is active."}, {"rule": "component-type", "code": "VALUE_MISSING", "table": "component", "message": "component.component_type is required."}]'')'
        function: driftstop.driftstop_component_type_554fd6c61aa45de7
      driftstop_0_component_type_554fd6c680d88b45:
        definition: 'AFTER INSERT ON component REFERENCING NEW TABLE AS driftstop_added FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_component_type_554fd6c61aa45de7(''[]'', ''[{"rule": "component-type", "code": "VALUE_OUT_OF_VOCABULARY", "table": "component", "message": "component.component_type must be a code of component_type_vocab whose lifecycle_status is active."}, {"rule": "component-type", "code": "VALUE_MISSING", "table": "component", "message": "component.component_type is required."}]'')'
        function: driftstop.driftstop_component_type_554fd6c61aa45de7
      driftstop_0_decision_in_use_0151b0f57193c299:
        definition: AFTER INSERT OR DELETE OR UPDATE ON component FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_decision_in_use_0151b0f51aa40a23()
        function: driftstop.driftstop_decision_in_use_0151b0f51aa40a23
      driftstop_0_decision_used_once_b948c0187193d307:
        definition: AFTER INSERT OR DELETE OR UPDATE ON component FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_decision_used_once_b948c0181aa43475()
        function: driftstop.driftstop_decision_used_once_b948c0181aa43475
      driftstop_0_no_activation_when_retired_cb1d2a227193a5cc:
        definition: AFTER INSERT OR DELETE OR UPDATE ON component FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_no_activation_when_retired_cb1d2a221aa4b682()
        function: driftstop.driftstop_no_activation_when_retired_cb1d2a221aa4b682
      driftstop_1_component_lifecycle_c95f07ae0c035577:
        definition: 'AFTER UPDATE ON component FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_component_lifecycle_c95f07ae1aa4ec1e(''[]'', ''[{"rule": "component-lifecycle", "code": "TRANSITION_NOT_ALLOWED", "table": "component", "message": "component.lifecycle_status starts as draft or active, and may move only from draft to active; active to deprecated, superseded, retired; deprecated to superseded, retired."}]'')'
        function: driftstop.driftstop_component_lifecycle_c95f07ae1aa4ec1e
      driftstop_1_component_lifecycle_c95f07ae80d82ae7:
        definition: 'AFTER INSERT ON component REFERENCING NEW TABLE AS driftstop_added FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_component_lifecycle_c95f07ae1aa4ec1e(''[]'', ''[{"rule": "component-lifecycle", "code": "TRANSITION_NOT_ALLOWED", "table": "component", "message": "component.lifecycle_status starts as draft or active, and may move only from draft to active; active to deprecated, superseded, retired; deprecated to superseded, retired."}]'')'
        function: driftstop.driftstop_component_lifecycle_c95f07ae1aa4ec1e
      driftstop_2_component_code_form_eacf0bea0c034115:
        definition: 'AFTER UPDATE ON component FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_component_code_form_eacf0bea1aa474ee(''[]'', ''[{"rule": "component-code-form", "code": "CODE_NOT_KEBAB_CASE", "table": "component", "message": "A code is lower-case words and digits joined by hyphens, as in rate-guard."}]'')'
        function: driftstop.driftstop_component_code_form_eacf0bea1aa474ee
      driftstop_2_component_code_form_eacf0bea80d81c51:
        definition: 'AFTER INSERT ON component REFERENCING NEW TABLE AS driftstop_added FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_component_code_form_eacf0bea1aa474ee(''[]'', ''[{"rule": "component-code-form", "code": "CODE_NOT_KEBAB_CASE", "table": "component", "message": "A code is lower-case words and digits joined by hyphens, as in rate-guard."}]'')'
        function: driftstop.driftstop_component_code_form_eacf0bea1aa474ee
      driftstop_2_component_essentials_440ceac10c03cde7:
        definition: 'AFTER UPDATE ON component FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_component_essentials_440ceac11aa45ef8(''[]'', ''[{"rule": "component-essentials", "code": "VALUE_MISSING", "table": "component", "message": "A component needs a name, an owner and a spec summary."}]'')'
        function: driftstop.driftstop_component_essentials_440ceac11aa45ef8
      driftstop_2_component_essentials_440ceac180d82a20:
        definition: 'AFTER INSERT ON component REFERENCING NEW TABLE AS driftstop_added FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_component_essentials_440ceac11aa45ef8(''[]'', ''[{"rule": "component-essentials", "code": "VALUE_MISSING", "table": "component", "message": "A component needs a name, an owner and a spec summary."}]'')'
        function: driftstop.driftstop_component_essentials_440ceac11aa45ef8
      driftstop_2_lifecycle_governance_5aee8cc00c03d377:
        definition: 'AFTER UPDATE ON component FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_lifecycle_governance_5aee8cc01aa431ea(''[]'', ''[{"rule": "lifecycle-governance", "code": "INV-LIFECYCLE-GOV-CONSISTENT", "table": "component", "message": "Only an active component is approved for reuse, and a retired one is not experimental."}]'')'
        function: driftstop.driftstop_lifecycle_governance_5aee8cc01aa431ea
      driftstop_2_lifecycle_governance_5aee8cc080d87bea:
        definition: 'AFTER INSERT ON component REFERENCING NEW TABLE AS driftstop_added FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_lifecycle_governance_5aee8cc01aa431ea(''[]'', ''[{"rule": "lifecycle-governance", "code": "INV-LIFECYCLE-GOV-CONSISTENT", "table": "component", "message": "Only an active component is approved for reuse, and a retired one is not experimental."}]'')'
        function: driftstop.driftstop_lifecycle_governance_5aee8cc01aa431ea
      driftstop_9_bom_admission_499886ea85ee78c8:
        definition: BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON component FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_bom_admission_499886ea1aa4b791()
        function: driftstop.driftstop_bom_admission_499886ea1aa4b791
      driftstop_9_bom_approval_248d003f85ee6f5f:
        definition: BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON component FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_bom_approval_248d003f1aa42df6()
        function: driftstop.driftstop_bom_approval_248d003f1aa42df6
      driftstop_9_component_description_f607f7d1b64e5853:
        definition: 'AFTER INSERT OR UPDATE ON component FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_component_description_f607f7d11aa44147(''[]'', ''[{"rule": "component-description", "code": "DESCRIPTION_REQUIRED", "table": "component", "message": "A component of this type needs a description."}]'')'
        function: driftstop.driftstop_component_description_f607f7d11aa44147
      driftstop_9_component_interface_648f5f80b64e207a:
        definition: 'AFTER INSERT OR UPDATE ON component FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_component_interface_648f5f801aa4a897(''[]'', ''[{"rule": "component-interface", "code": "INTERFACE_REQUIRED", "table": "component", "message": "A component of this type needs an interface summary."}]'')'
        function: driftstop.driftstop_component_interface_648f5f801aa4a897
      driftstop_9_component_updated_at_3c10f9cf6b57929c:
        definition: BEFORE UPDATE ON component FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_component_updated_at_3c10f9cf1aa4ac93('[]', '[]')
        function: driftstop.driftstop_component_updated_at_3c10f9cf1aa4ac93
      driftstop_9_decision_in_use_0151b0f5bc447220:
        definition: CONSTRAINT AFTER INSERT OR DELETE OR UPDATE ON component DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_decision_in_use_0151b0f51aa40a23()
        function: driftstop.driftstop_decision_in_use_0151b0f51aa40a23
      driftstop_9_decision_used_once_b948c018b64e4c2a:
        definition: 'AFTER INSERT OR UPDATE ON component FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_decision_used_once_b948c0181aa43475(''[]'', ''[{"rule": "decision-used-once", "code": "INV-REUSE-FIRST", "table": "component", "message": "Another component rests on the same reuse decision. Each needs its own."}]'')'
        function: driftstop.driftstop_decision_used_once_b948c0181aa43475
      driftstop_9_decision_used_once_b948c018bc44fa98:
        definition: CONSTRAINT AFTER INSERT OR DELETE OR UPDATE ON component DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_decision_used_once_b948c0181aa43475()
        function: driftstop.driftstop_decision_used_once_b948c0181aa43475
      driftstop_9_enact_active_components_dbb5351685ee3316:
        definition: BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON component FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_enact_active_components_dbb535161aa40ce8()
        function: driftstop.driftstop_enact_active_components_dbb535161aa40ce8
      driftstop_9_enact_governance_ea1d738385eeda01:
        definition: BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON component FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_enact_governance_ea1d73831aa4a81d()
        function: driftstop.driftstop_enact_governance_ea1d73831aa4a81d
      driftstop_9_no_activation_when_retired_cb1d2a22bc44f0ea:
        definition: CONSTRAINT AFTER INSERT OR DELETE OR UPDATE ON component DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_no_activation_when_retired_cb1d2a221aa4b682()
        function: driftstop.driftstop_no_activation_when_retired_cb1d2a221aa4b682
      driftstop_9_retire_active_version_8dae987a0c0340f4:
        definition: AFTER UPDATE ON component FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_retire_active_version_8dae987a1aa4e62a('[]', '[]')
        function: driftstop.driftstop_retire_active_version_8dae987a1aa4e62a
      driftstop_9_reuse_first_ee12775814f546ae:
        definition: 'BEFORE INSERT OR UPDATE ON component FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_reuse_first_ee1277581aa4f8bd(''[]'', ''[{"rule": "reuse-first", "code": "INV-REUSE-FIRST", "table": "component", "message": "A component needs an approved reuse decision of type create_new or extend_variant."}]'')'
        function: driftstop.driftstop_reuse_first_ee1277581aa4f8bd
      driftstop_9_reuse_first_ee127758b64ec8ac:
        definition: 'AFTER INSERT OR UPDATE ON component FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_reuse_first_ee1277581aa4f8bd(''[]'', ''[{"rule": "reuse-first", "code": "INV-REUSE-FIRST", "table": "component", "message": "A component needs an approved reuse decision of type create_new or extend_variant."}]'')'
        function: driftstop.driftstop_reuse_first_ee1277581aa4f8bd
      driftstop_9_variant_base_b03da1f014f5e4ea:
        definition: 'BEFORE INSERT OR UPDATE ON component FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_variant_base_b03da1f01aa4dac3(''[]'', ''[{"rule": "variant-base", "code": "INV-VARIANT-BASE", "table": "component", "message": "A variant''''s base must exist, be the target of its decision, and not descend from it."}]'')'
        function: driftstop.driftstop_variant_base_b03da1f01aa4dac3
      driftstop_9_variant_base_b03da1f085eeb07b:
        definition: 'BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON component FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_variant_base_b03da1f01aa4dac3(''[]'', ''[{"rule": "variant-base", "code": "INV-VARIANT-BASE", "table": "component", "message": "A variant''''s base must exist, be the target of its decision, and not descend from it."}]'')'
        function: driftstop.driftstop_variant_base_b03da1f01aa4dac3
      driftstop_9_variant_base_b03da1f0b64eca0b:
        definition: 'AFTER INSERT OR UPDATE ON component FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_variant_base_b03da1f01aa4dac3(''[]'', ''[{"rule": "variant-base", "code": "INV-VARIANT-BASE", "table": "component", "message": "A variant''''s base must exist, be the target of its decision, and not descend from it."}]'')'
        function: driftstop.driftstop_variant_base_b03da1f01aa4dac3
      driftstop_9_variant_decision_66abed48b64e7799:
        definition: 'AFTER INSERT OR UPDATE ON component FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_variant_decision_66abed481aa465c0(''[]'', ''[{"rule": "variant-decision", "code": "INV-VARIANT-BASE", "table": "component", "message": "A variant needs an extend_variant decision that targets its base, not a create_new one."}]'')'
        function: driftstop.driftstop_variant_decision_66abed481aa465c0
  component_pg_ref:
    stored_as: table
    primary_key:
    - id
    fields:
      component_id:
        type: uuid
        not_null: true
        interface: select-dropdown-m2o
        special:
        - m2o
        required: true
        relation:
          one_collection: component
          one_field: postgres_objects
          deselect_deletes: true
      created_at:
        type: timestamp with time zone
        not_null: true
        computed_default: now()
        interface: datetime
      description:
        type: text
        interface: input-multiline
      id:
        type: uuid
        not_null: true
        computed_default: gen_random_uuid()
        interface: input
        special:
        - uuid
      pg_object_name:
        type: text
        not_null: true
        interface: input
        required: true
      pg_object_schema:
        type: text
        interface: input
      pg_object_type:
        type: text
        not_null: true
        interface: select-dropdown
        required: true
        choices:
        - function
        - trigger
        - table
        - view
        - index
        - type
    constraints:
      component_pg_ref_component_id_fkey: FOREIGN KEY (component_id) REFERENCES component(id)
      driftstop_pg_ref_type_020843fcb371b270: CHECK ((pg_object_type = ANY (ARRAY['function'::text, 'trigger'::text, 'table'::text, 'view'::text, 'index'::text, 'type'::text])))
      driftstop_pg_ref_unique_ead72b7f71e87cc8: EXCLUDE USING btree ((ARRAY[component_id]) WITH =, (ARRAY[pg_object_type]) WITH =, (ARRAY[pg_object_schema]) WITH =, (ARRAY[pg_object_name]) WITH =) DEFERRABLE INITIALLY DEFERRED
    indexes:
      driftstop_pg_ref_unique_ead72b7f71e87cc8: ((ARRAY[component_id]), (ARRAY[pg_object_type]), (ARRAY[pg_object_schema]), (ARRAY[pg_object_name]))
  component_type_vocab:
    stored_as: table
    primary_key:
    - code
    fields:
      code:
        type: text
        not_null: true
        interface: input
        required: true
      created_at:
        type: timestamp with time zone
        not_null: true
        computed_default: now()
        interface: datetime
      description:
        type: text
        interface: input-multiline
      description_required:
        type: boolean
        default: 'true'
        interface: boolean
        special:
        - cast-boolean
      interface_required:
        type: boolean
        default: 'true'
        interface: boolean
        special:
        - cast-boolean
      lifecycle_status:
        type: text
        not_null: true
        default: active
        interface: select-dropdown
        choices:
        - draft
        - active
        - deprecated
        - retired
      name:
        type: text
        not_null: true
        interface: input
        required: true
      updated_at:
        type: timestamp with time zone
        not_null: true
        computed_default: now()
        interface: datetime
    constraints:
      driftstop_component_type_status_867a6a45808af46a: CHECK ((lifecycle_status = ANY (ARRAY['draft'::text, 'active'::text, 'deprecated'::text, 'retired'::text])))
    triggers:
      driftstop_0_component_description_f607f7d18b69bcac:
        definition: AFTER INSERT OR DELETE OR UPDATE ON component_type_vocab FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_component_description_f607f7d11aa44147()
        function: driftstop.driftstop_component_description_f607f7d11aa44147
      driftstop_0_component_interface_648f5f808b69e1c2:
        definition: AFTER INSERT OR DELETE OR UPDATE ON component_type_vocab FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_component_interface_648f5f801aa4a897()
        function: driftstop.driftstop_component_interface_648f5f801aa4a897
      driftstop_9_component_description_f607f7d1c4a20eb9:
        definition: CONSTRAINT AFTER INSERT OR DELETE OR UPDATE ON component_type_vocab DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_component_description_f607f7d11aa44147()
        function: driftstop.driftstop_component_description_f607f7d11aa44147
      driftstop_9_component_interface_648f5f80c4a2c82f:
        definition: CONSTRAINT AFTER INSERT OR DELETE OR UPDATE ON component_type_vocab DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_component_interface_648f5f801aa4a897()
        function: driftstop.driftstop_component_interface_648f5f801aa4a897
      driftstop_9_component_type_updated_at_3dbc3e1e7c1f3b80:
        definition: BEFORE UPDATE ON component_type_vocab FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_component_type_updated_at_3dbc3e1e1aa46156('[]', '[]')
        function: driftstop.driftstop_component_type_updated_at_3dbc3e1e1aa46156
  component_version:
    stored_as: table
    primary_key:
    - id
    fields:
      activated_at:
        type: timestamp with time zone
        interface: datetime
      changelog_summary:
        type: text
        not_null: true
        interface: input
        required: true
      component_id:
        type: uuid
        not_null: true
        interface: select-dropdown-m2o
        special:
        - m2o
        required: true
        relation:
          one_collection: component
          one_field: versions
          deselect_deletes: true
      content_hash:
        type: text
        interface: input
      content_profile:
        type: jsonb
        default: '{}'
        interface: input-code
        special:
        - cast-json
      created_at:
        type: timestamp with time zone
        not_null: true
        computed_default: now()
        interface: datetime
      id:
        type: uuid
        not_null: true
        computed_default: gen_random_uuid()
        interface: input
        special:
        - uuid
      implementation_ref:
        type: text
        interface: input
      lifecycle_status:
        type: text
        not_null: true
        default: draft
        interface: select-dropdown
        choices:
        - draft
        - active
        - deprecated
        - superseded
        - retired
      review_state:
        type: text
        default: unreviewed
        interface: select-dropdown
        choices:
        - unreviewed
        - in_review
        - review_passed
        - review_failed
        - needs_re_review
      spec_detail:
        type: text
        not_null: true
        interface: input-multiline
        required: true
      updated_at:
        type: timestamp with time zone
        not_null: true
        computed_default: now()
        interface: datetime
      vector_chunk_count:
        type: integer
        default: '0'
        interface: input
      vector_sync_status:
        type: text
        default: pending
        interface: select-dropdown
        choices:
        - pending
        - synced
        - stale
        - error
        - skip
      vector_synced_at:
        type: timestamp with time zone
        interface: datetime
      version_number:
        type: integer
        not_null: true
        default: '1'
        interface: input
    constraints:
      component_version_component_id_fkey: FOREIGN KEY (component_id) REFERENCES component(id)
      driftstop_single_active_version_be42e96ea83e5f35: EXCLUDE USING btree (component_id WITH =, (true) WITH =) WHERE ((lifecycle_status = 'active'::text)) DEFERRABLE INITIALLY DEFERRED
      driftstop_version_review_states_fc827f5a02636f60: CHECK ((review_state = ANY (ARRAY['unreviewed'::text, 'in_review'::text, 'review_passed'::text, 'review_failed'::text, 'needs_re_review'::text])))
      driftstop_version_status_05a8e7e4adb27545: CHECK ((lifecycle_status = ANY (ARRAY['draft'::text, 'active'::text, 'deprecated'::text, 'superseded'::text, 'retired'::text])))
      driftstop_version_vector_states_b58bac3fc4b4a32f: CHECK ((vector_sync_status = ANY (ARRAY['pending'::text, 'synced'::text, 'stale'::text, 'error'::text, 'skip'::text])))
    indexes:
      component_version_lifecycle_status_idx: (lifecycle_status)
      driftstop_single_active_version_be42e96ea83e5f35: (component_id, (true)) WHERE (lifecycle_status = 'active'::text)
      driftstop_version_number_unique_db9b7c8d14894ac2: UNIQUE (component_id, version_number)
    triggers:
      driftstop_0_bom_consistency_a1d26f1822eeb6f9:
        definition: AFTER INSERT OR DELETE OR UPDATE ON component_version FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_bom_consistency_a1d26f181aa4f047()
        function: driftstop.driftstop_bom_consistency_a1d26f181aa4f047
      driftstop_0_golden_member_consistency_379d412c22ee5175:
        definition: AFTER INSERT OR DELETE OR UPDATE ON component_version FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_golden_member_consistency_379d412c1aa4dccf()
        function: driftstop.driftstop_golden_member_consistency_379d412c1aa4dccf
      driftstop_0_retire_active_version_8dae987a22ee3f87:
        definition: AFTER INSERT OR DELETE OR UPDATE ON component_version FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_retire_active_version_8dae987a1aa4e62a()
        function: driftstop.driftstop_retire_active_version_8dae987a1aa4e62a
      driftstop_0_subject_consistency_6f3a341c22ee61ff:
        definition: AFTER INSERT OR DELETE OR UPDATE ON component_version FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_subject_consistency_6f3a341c1aa4840a()
        function: driftstop.driftstop_subject_consistency_6f3a341c1aa4840a
      driftstop_0_version_number_ed9a9ba522ee51b4:
        definition: AFTER INSERT OR DELETE OR UPDATE ON component_version FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_version_number_ed9a9ba51aa454f9()
        function: driftstop.driftstop_version_number_ed9a9ba51aa454f9
      driftstop_0_version_supersedes_fff43bb522ee80b6:
        definition: AFTER INSERT OR DELETE OR UPDATE ON component_version FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_version_supersedes_fff43bb51aa4ed77()
        function: driftstop.driftstop_version_supersedes_fff43bb51aa4ed77
      driftstop_1_version_lifecycle_1b658d3fe5676644:
        definition: 'AFTER INSERT ON component_version REFERENCING NEW TABLE AS driftstop_added FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_version_lifecycle_1b658d3f1aa47f16(''[]'', ''[{"rule": "version-lifecycle", "code": "TRANSITION_NOT_ALLOWED", "table": "component_version", "message": "component_version.lifecycle_status starts as draft or active, and may move only from draft to active, retired; active to deprecated, superseded, retired; deprecated to superseded, retired."}]'')'
        function: driftstop.driftstop_version_lifecycle_1b658d3f1aa47f16
      driftstop_1_version_lifecycle_1b658d3fee90b783:
        definition: 'AFTER UPDATE ON component_version FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_version_lifecycle_1b658d3f1aa47f16(''[]'', ''[{"rule": "version-lifecycle", "code": "TRANSITION_NOT_ALLOWED", "table": "component_version", "message": "component_version.lifecycle_status starts as draft or active, and may move only from draft to active, retired; active to deprecated, superseded, retired; deprecated to superseded, retired."}]'')'
        function: driftstop.driftstop_version_lifecycle_1b658d3f1aa47f16
      driftstop_2_version_essentials_063344b3e5675ca3:
        definition: 'AFTER INSERT ON component_version REFERENCING NEW TABLE AS driftstop_added FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_version_essentials_063344b31aa4a5cc(''[]'', ''[{"rule": "version-essentials", "code": "VALUE_MISSING", "table": "component_version", "message": "A version needs its spec detail and a changelog summary."}]'')'
        function: driftstop.driftstop_version_essentials_063344b31aa4a5cc
      driftstop_2_version_essentials_063344b3ee905999:
        definition: 'AFTER UPDATE ON component_version FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_version_essentials_063344b31aa4a5cc(''[]'', ''[{"rule": "version-essentials", "code": "VALUE_MISSING", "table": "component_version", "message": "A version needs its spec detail and a changelog summary."}]'')'
        function: driftstop.driftstop_version_essentials_063344b31aa4a5cc
      driftstop_9_bom_admission_499886ea92dd0f99:
        definition: BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON component_version FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_bom_admission_499886ea1aa4b791()
        function: driftstop.driftstop_bom_admission_499886ea1aa4b791
      driftstop_9_bom_consistency_a1d26f184b86a5e0:
        definition: CONSTRAINT AFTER INSERT OR DELETE OR UPDATE ON component_version DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_bom_consistency_a1d26f181aa4f047()
        function: driftstop.driftstop_bom_consistency_a1d26f181aa4f047
      driftstop_9_enact_active_versions_f86e2ead92dde985:
        definition: BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON component_version FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_enact_active_versions_f86e2ead1aa4264b()
        function: driftstop.driftstop_enact_active_versions_f86e2ead1aa4264b
      driftstop_9_golden_member_consistency_379d412c4b86626e:
        definition: CONSTRAINT AFTER INSERT OR DELETE OR UPDATE ON component_version DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_golden_member_consistency_379d412c1aa4dccf()
        function: driftstop.driftstop_golden_member_consistency_379d412c1aa4dccf
      driftstop_9_no_activation_when_retired_cb1d2a22ef2c0d68:
        definition: 'AFTER INSERT OR UPDATE ON component_version FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_no_activation_when_retired_cb1d2a221aa4b682(''[]'', ''[{"rule": "no-activation-when-retired", "code": "INV-COMP-RETIRED-NO-ACTIVE", "table": "component_version", "message": "The component is retired, so no version of it can be active."}]'')'
        function: driftstop.driftstop_no_activation_when_retired_cb1d2a221aa4b682
      driftstop_9_retire_active_version_8dae987a4b8659a8:
        definition: CONSTRAINT AFTER INSERT OR DELETE OR UPDATE ON component_version DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_retire_active_version_8dae987a1aa4e62a()
        function: driftstop.driftstop_retire_active_version_8dae987a1aa4e62a
      driftstop_9_subject_consistency_6f3a341c4b868183:
        definition: CONSTRAINT AFTER INSERT OR DELETE OR UPDATE ON component_version DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_subject_consistency_6f3a341c1aa4840a()
        function: driftstop.driftstop_subject_consistency_6f3a341c1aa4840a
      driftstop_9_version_activated_at_abcea08c9b08d73d:
        definition: BEFORE INSERT OR UPDATE ON component_version FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_version_activated_at_abcea08c1aa41189('[]', '[]')
        function: driftstop.driftstop_version_activated_at_abcea08c1aa41189
      driftstop_9_version_hash_53ff5bc19b083f98:
        definition: BEFORE INSERT OR UPDATE ON component_version FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_version_hash_53ff5bc11aa48ff1('[]', '[]')
        function: driftstop.driftstop_version_hash_53ff5bc11aa48ff1
      driftstop_9_version_identity_17020c1cee90de87:
        definition: 'AFTER UPDATE ON component_version FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_version_identity_17020c1c1aa4d774(''[]'', ''[{"rule": "version-identity", "code": "INV-BOM-CONSISTENCY", "table": "component_version", "message": "A version keeps its component and its number."}]'')'
        function: driftstop.driftstop_version_identity_17020c1c1aa4d774
      driftstop_9_version_number_ed9a9ba54b86c5de:
        definition: CONSTRAINT AFTER INSERT OR DELETE OR UPDATE ON component_version DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_version_number_ed9a9ba51aa454f9()
        function: driftstop.driftstop_version_number_ed9a9ba51aa454f9
      driftstop_9_version_number_ed9a9ba5c55e797d:
        definition: BEFORE INSERT ON component_version FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_version_number_ed9a9ba51aa454f9('[]', '[]')
        function: driftstop.driftstop_version_number_ed9a9ba51aa454f9
      driftstop_9_version_supersedes_fff43bb54b869ffb:
        definition: CONSTRAINT AFTER INSERT OR DELETE OR UPDATE ON component_version DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_version_supersedes_fff43bb51aa4ed77()
        function: driftstop.driftstop_version_supersedes_fff43bb51aa4ed77
      driftstop_9_version_supersedes_fff43bb59b08f957:
        definition: BEFORE INSERT OR UPDATE ON component_version FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_version_supersedes_fff43bb51aa4ed77('[]', '[]')
        function: driftstop.driftstop_version_supersedes_fff43bb51aa4ed77
      driftstop_9_version_updated_at_210443203201dfde:
        definition: BEFORE UPDATE ON component_version FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_version_updated_at_210443201aa4219a('[]', '[]')
        function: driftstop.driftstop_version_updated_at_210443201aa4219a
      driftstop_9_version_vector_status_f7f63d6a9b081ecf:
        definition: BEFORE INSERT OR UPDATE ON component_version FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_version_vector_status_f7f63d6a1aa42860('[]', '[]')
        function: driftstop.driftstop_version_vector_status_f7f63d6a1aa42860
  component_vocabularies: {}
  golden_path:
    stored_as: table
    primary_key:
    - id
    fields:
      authority_ref:
        type: text
        interface: input
      created_at:
        type: timestamp with time zone
        not_null: true
        computed_default: now()
        interface: datetime
      description:
        type: text
        interface: input-multiline
      id:
        type: uuid
        not_null: true
        computed_default: gen_random_uuid()
        interface: input
        special:
        - uuid
      lifecycle_status:
        type: text
        not_null: true
        default: draft
        interface: select-dropdown
        choices:
        - draft
        - proposed
        - approved
        - active
        - deprecated
        - superseded
        - retired
      members:
        interface: list-o2m
        special:
        - o2m
      name:
        type: text
        not_null: true
        interface: input
        required: true
      problem_type:
        type: text
        not_null: true
        interface: input
        required: true
      updated_at:
        type: timestamp with time zone
        not_null: true
        computed_default: now()
        interface: datetime
    constraints:
      driftstop_golden_path_status_dc08a37af1c26d18: CHECK ((lifecycle_status = ANY (ARRAY['draft'::text, 'proposed'::text, 'approved'::text, 'active'::text, 'deprecated'::text, 'superseded'::text, 'retired'::text])))
    triggers:
      driftstop_0_golden_member_version_lock_e86349e8e8f25bdd:
        definition: AFTER INSERT OR DELETE OR UPDATE ON golden_path FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_golden_member_version_lock_e86349e81aa4ebe5()
        function: driftstop.driftstop_golden_member_version_lock_e86349e81aa4ebe5
      driftstop_9_golden_member_version_lock_e86349e8f300632b:
        definition: CONSTRAINT AFTER INSERT OR DELETE OR UPDATE ON golden_path DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_golden_member_version_lock_e86349e81aa4ebe5()
        function: driftstop.driftstop_golden_member_version_lock_e86349e81aa4ebe5
      driftstop_9_golden_path_updated_at_df9f47bc5f69c398:
        definition: BEFORE UPDATE ON golden_path FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_golden_path_updated_at_df9f47bc1aa4e7f7('[]', '[]')
        function: driftstop.driftstop_golden_path_updated_at_df9f47bc1aa4e7f7
      driftstop_9_golden_path_version_lock_93ecdd575f76c0a5:
        definition: 'AFTER INSERT OR UPDATE ON golden_path FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_golden_path_version_lock_93ecdd571aa4b95e(''[]'', ''[{"rule": "golden-path-version-lock", "code": "INV-GOLDEN-PATH-VERSION-LOCK", "table": "golden_path", "message": "A golden path can be approved or active only when every member names its version."}]'')'
        function: driftstop.driftstop_golden_path_version_lock_93ecdd571aa4b95e
  golden_path_member:
    stored_as: table
    primary_key:
    - id
    fields:
      assembly_notes:
        type: text
        interface: input-multiline
      component_id:
        type: uuid
        not_null: true
        interface: select-dropdown-m2o
        special:
        - m2o
        required: true
        relation:
          one_collection: component
      component_version_id:
        type: uuid
        interface: select-dropdown-m2o
        special:
        - m2o
        relation:
          one_collection: component_version
      created_at:
        type: timestamp with time zone
        not_null: true
        computed_default: now()
        interface: datetime
      golden_path_id:
        type: uuid
        not_null: true
        interface: select-dropdown-m2o
        special:
        - m2o
        required: true
        relation:
          one_collection: golden_path
          one_field: members
          deselect_deletes: true
      id:
        type: uuid
        not_null: true
        computed_default: gen_random_uuid()
        interface: input
        special:
        - uuid
      is_required:
        type: boolean
        not_null: true
        default: 'true'
        interface: boolean
        special:
        - cast-boolean
      sort_order:
        type: integer
        not_null: true
        default: '0'
        interface: input
    constraints:
      golden_path_member_component_id_fkey: FOREIGN KEY (component_id) REFERENCES component(id)
      golden_path_member_component_version_id_fkey: FOREIGN KEY (component_version_id) REFERENCES component_version(id)
      golden_path_member_golden_path_id_fkey: FOREIGN KEY (golden_path_id) REFERENCES golden_path(id)
    indexes:
      driftstop_golden_member_unique_e027eae9b238f564: UNIQUE (golden_path_id, component_id)
      golden_path_member_component_id_idx: (component_id)
      golden_path_member_component_version_id_idx: (component_version_id)
    triggers:
      driftstop_0_golden_path_version_lock_93ecdd572f2c924f:
        definition: AFTER INSERT OR DELETE OR UPDATE ON golden_path_member FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_golden_path_version_lock_93ecdd571aa4b95e()
        function: driftstop.driftstop_golden_path_version_lock_93ecdd571aa4b95e
      driftstop_9_golden_member_consistency_379d412cc2de2d91:
        definition: 'AFTER INSERT OR UPDATE ON golden_path_member FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_golden_member_consistency_379d412c1aa4dccf(''[]'', ''[{"rule": "golden-member-consistency", "code": "INV-BOM-CONSISTENCY", "table": "golden_path_member", "message": "The version must be one of the same component."}]'')'
        function: driftstop.driftstop_golden_member_consistency_379d412c1aa4dccf
      driftstop_9_golden_member_version_lock_e86349e8c2de8961:
        definition: 'AFTER INSERT OR UPDATE ON golden_path_member FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_golden_member_version_lock_e86349e81aa4ebe5(''[]'', ''[{"rule": "golden-member-version-lock", "code": "INV-GOLDEN-PATH-VERSION-LOCK", "table": "golden_path_member", "message": "A member of an approved or active golden path must name its version."}]'')'
        function: driftstop.driftstop_golden_member_version_lock_e86349e81aa4ebe5
      driftstop_9_golden_path_version_lock_93ecdd57df98f850:
        definition: CONSTRAINT AFTER INSERT OR DELETE OR UPDATE ON golden_path_member DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_golden_path_version_lock_93ecdd571aa4b95e()
        function: driftstop.driftstop_golden_path_version_lock_93ecdd571aa4b95e
  governance_status_vocab:
    stored_as: table
    primary_key:
    - code
    fields:
      allows_new_bom_entry:
        type: boolean
        not_null: true
        default: 'true'
        interface: boolean
        special:
        - cast-boolean
      code:
        type: text
        not_null: true
        interface: input
        required: true
      created_at:
        type: timestamp with time zone
        not_null: true
        computed_default: now()
        interface: datetime
      description:
        type: text
        interface: input-multiline
      lifecycle_status:
        type: text
        not_null: true
        default: active
        interface: select-dropdown
        choices:
        - draft
        - active
        - deprecated
        - retired
      name:
        type: text
        not_null: true
        interface: input
        required: true
      requires_approval:
        type: boolean
        not_null: true
        default: 'false'
        interface: boolean
        special:
        - cast-boolean
      updated_at:
        type: timestamp with time zone
        not_null: true
        computed_default: now()
        interface: datetime
    constraints:
      driftstop_governance_status_status_ec23eae8808a5868: CHECK ((lifecycle_status = ANY (ARRAY['draft'::text, 'active'::text, 'deprecated'::text, 'retired'::text])))
    triggers:
      driftstop_9_bom_admission_499886eafb66d304:
        definition: BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON governance_status_vocab FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_bom_admission_499886ea1aa4b791()
        function: driftstop.driftstop_bom_admission_499886ea1aa4b791
      driftstop_9_bom_approval_248d003ffb667690:
        definition: BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON governance_status_vocab FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_bom_approval_248d003f1aa42df6()
        function: driftstop.driftstop_bom_approval_248d003f1aa42df6
      driftstop_9_enact_governance_ea1d7383fb6641d6:
        definition: BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON governance_status_vocab FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_enact_governance_ea1d73831aa4a81d()
        function: driftstop.driftstop_enact_governance_ea1d73831aa4a81d
      driftstop_9_governance_status_updated_at_2fbb9af6f1feb31d:
        definition: BEFORE UPDATE ON governance_status_vocab FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_governance_status_updated_at_2fbb9af61aa4f846('[]', '[]')
        function: driftstop.driftstop_governance_status_updated_at_2fbb9af61aa4f846
  publication:
    stored_as: table
    primary_key:
    - id
    fields:
      bill_of_materials:
        interface: list-o2m
        special:
        - o2m
      id:
        type: uuid
        not_null: true
        computed_default: gen_random_uuid()
        interface: input
        special:
        - uuid
      lifecycle_status:
        type: text
        not_null: true
        default: proposed
        interface: select-dropdown
        choices:
        - proposed
        - enacted
        - superseded
        - retired
    constraints:
      driftstop_publication_status_d08edde17e0a1072: CHECK ((lifecycle_status = ANY (ARRAY['proposed'::text, 'enacted'::text, 'superseded'::text, 'retired'::text])))
    triggers:
      driftstop_0_bom_locked_b49fe00de5d3a0c2:
        definition: AFTER INSERT OR DELETE OR UPDATE ON publication FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_bom_locked_b49fe00d1aa4aefa()
        function: driftstop.driftstop_bom_locked_b49fe00d1aa4aefa
      driftstop_9_bom_approval_248d003f709861f6:
        definition: BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON publication FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_bom_approval_248d003f1aa42df6()
        function: driftstop.driftstop_bom_approval_248d003f1aa42df6
      driftstop_9_bom_locked_b49fe00dc9e82ef9:
        definition: CONSTRAINT AFTER INSERT OR DELETE OR UPDATE ON publication DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_bom_locked_b49fe00d1aa4aefa()
        function: driftstop.driftstop_bom_locked_b49fe00d1aa4aefa
      driftstop_9_enact_active_components_dbb535162163f108:
        definition: 'AFTER INSERT OR UPDATE ON publication FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_enact_active_components_dbb535161aa40ce8(''[]'', ''[{"rule": "enact-active-components", "code": "INV-BOM-ENACTED-LOCK", "table": "publication", "message": "A publication can be enacted only when every component in its BOM is active."}]'')'
        function: driftstop.driftstop_enact_active_components_dbb535161aa40ce8
      driftstop_9_enact_active_components_dbb53516709820fd:
        definition: 'BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON publication FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_enact_active_components_dbb535161aa40ce8(''[]'', ''[{"rule": "enact-active-components", "code": "INV-BOM-ENACTED-LOCK", "table": "publication", "message": "A publication can be enacted only when every component in its BOM is active."}]'')'
        function: driftstop.driftstop_enact_active_components_dbb535161aa40ce8
      driftstop_9_enact_active_versions_f86e2ead21635563:
        definition: 'AFTER INSERT OR UPDATE ON publication FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_enact_active_versions_f86e2ead1aa4264b(''[]'', ''[{"rule": "enact-active-versions", "code": "INV-BOM-ENACTED-LOCK", "table": "publication", "message": "A publication can be enacted only when every version in its BOM is active."}]'')'
        function: driftstop.driftstop_enact_active_versions_f86e2ead1aa4264b
      driftstop_9_enact_active_versions_f86e2ead709821d1:
        definition: 'BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON publication FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_enact_active_versions_f86e2ead1aa4264b(''[]'', ''[{"rule": "enact-active-versions", "code": "INV-BOM-ENACTED-LOCK", "table": "publication", "message": "A publication can be enacted only when every version in its BOM is active."}]'')'
        function: driftstop.driftstop_enact_active_versions_f86e2ead1aa4264b
      driftstop_9_enact_governance_ea1d73832163775a:
        definition: 'AFTER INSERT OR UPDATE ON publication FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_enact_governance_ea1d73831aa4a81d(''[]'', ''[{"rule": "enact-governance", "code": "INV-BOM-ENACTED-LOCK", "table": "publication", "message": "Its BOM holds a component that governance forbids, or that lacks its approval_ref."}]'')'
        function: driftstop.driftstop_enact_governance_ea1d73831aa4a81d
      driftstop_9_enact_governance_ea1d738370986db5:
        definition: 'BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON publication FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_enact_governance_ea1d73831aa4a81d(''[]'', ''[{"rule": "enact-governance", "code": "INV-BOM-ENACTED-LOCK", "table": "publication", "message": "Its BOM holds a component that governance forbids, or that lacks its approval_ref."}]'')'
        function: driftstop.driftstop_enact_governance_ea1d73831aa4a81d
      driftstop_9_publication_keeps_its_bom_96ce8dc8645f4555:
        definition: 'BEFORE DELETE ON publication FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_publication_keeps_its_bom_96ce8dc81aa4dda2(''[]'', ''[{"rule": "publication-keeps-its-bom", "code": "INV-BOM-ENACTED-LOCK", "table": "publication", "message": "A publication with a locked BOM cannot be deleted or given another id."}]'')'
        function: driftstop.driftstop_publication_keeps_its_bom_96ce8dc81aa4dda2
      driftstop_9_publication_keeps_its_bom_96ce8dc8739c9609:
        definition: 'AFTER UPDATE ON publication FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_publication_keeps_its_bom_96ce8dc81aa4dda2(''[]'', ''[{"rule": "publication-keeps-its-bom", "code": "INV-BOM-ENACTED-LOCK", "table": "publication", "message": "A publication with a locked BOM cannot be deleted or given another id."}]'')'
        function: driftstop.driftstop_publication_keeps_its_bom_96ce8dc81aa4dda2
      driftstop_9_publication_keeps_its_bom_96ce8dc8b0ec81b5:
        definition: 'BEFORE TRUNCATE ON publication FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_publication_keeps_its_bom_96ce8dc81aa4dda2(''[]'', ''[{"rule": "publication-keeps-its-bom", "code": "INV-BOM-ENACTED-LOCK", "table": "publication", "message": "A publication with a locked BOM cannot be deleted or given another id."}]'')'
        function: driftstop.driftstop_publication_keeps_its_bom_96ce8dc81aa4dda2
      driftstop_9_publication_stays_locked_996bc838739c14dc:
        definition: 'AFTER UPDATE ON publication FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_publication_stays_locked_996bc8381aa4ae5d(''[]'', ''[{"rule": "publication-stays-locked", "code": "INV-BOM-ENACTED-LOCK", "table": "publication", "message": "An enacted, superseded or retired publication never returns to proposed."}]'')'
        function: driftstop.driftstop_publication_stays_locked_996bc8381aa4ae5d
  reuse_decision:
    stored_as: table
    primary_key:
    - id
    fields:
      approval_ref:
        type: text
        interface: input
      considered_components:
        type: jsonb
        default: '[]'
        interface: input-code
        special:
        - cast-json
      created_at:
        type: timestamp with time zone
        not_null: true
        computed_default: now()
        interface: datetime
      decided_at:
        type: timestamp with time zone
        not_null: true
        computed_default: now()
        interface: datetime
      decided_by:
        type: text
        not_null: true
        interface: input
        required: true
      decision_type:
        type: text
        not_null: true
        interface: select-dropdown
        required: true
        choices:
        - reuse_as_is
        - reuse_with_config
        - extend_variant
        - create_new
      id:
        type: uuid
        not_null: true
        computed_default: gen_random_uuid()
        interface: input
        special:
        - uuid
      justification:
        type: text
        not_null: true
        interface: input-multiline
        required: true
      search_evidence:
        type: jsonb
        default: '{}'
        interface: input-code
        special:
        - cast-json
      search_performed:
        type: boolean
        not_null: true
        default: 'true'
        interface: boolean
        special:
        - cast-boolean
      search_result:
        type: text
        interface: input-multiline
      target_component_id:
        type: uuid
        interface: select-dropdown-m2o
        special:
        - m2o
        relation:
          one_collection: component
    constraints:
      driftstop_decision_type_eee82b17273a3b99: CHECK ((decision_type = ANY (ARRAY['reuse_as_is'::text, 'reuse_with_config'::text, 'extend_variant'::text, 'create_new'::text])))
      reuse_decision_target_component_id_fkey: FOREIGN KEY (target_component_id) REFERENCES component(id)
    indexes:
      reuse_decision_target_component_id_idx: (target_component_id)
    triggers:
      driftstop_0_reuse_first_ee1277586af44a00:
        definition: AFTER INSERT OR DELETE OR UPDATE ON reuse_decision FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_reuse_first_ee1277581aa4f8bd()
        function: driftstop.driftstop_reuse_first_ee1277581aa4f8bd
      driftstop_0_variant_decision_66abed486af480ed:
        definition: AFTER INSERT OR DELETE OR UPDATE ON reuse_decision FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_variant_decision_66abed481aa465c0()
        function: driftstop.driftstop_variant_decision_66abed481aa465c0
      driftstop_2_decision_approval_651e27c76932956a:
        definition: 'AFTER UPDATE ON reuse_decision FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_decision_approval_651e27c71aa43da3(''[]'', ''[{"rule": "decision-approval", "code": "INV-REUSE-FIRST", "table": "reuse_decision", "message": "A create_new or extend_variant decision needs a search and an approval_ref."}]'')'
        function: driftstop.driftstop_decision_approval_651e27c71aa43da3
      driftstop_2_decision_approval_651e27c7789feab0:
        definition: 'AFTER INSERT ON reuse_decision REFERENCING NEW TABLE AS driftstop_added FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_decision_approval_651e27c71aa43da3(''[]'', ''[{"rule": "decision-approval", "code": "INV-REUSE-FIRST", "table": "reuse_decision", "message": "A create_new or extend_variant decision needs a search and an approval_ref."}]'')'
        function: driftstop.driftstop_decision_approval_651e27c71aa43da3
      driftstop_2_decision_reasons_66f1c5016932b587:
        definition: 'AFTER UPDATE ON reuse_decision FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_decision_reasons_66f1c5011aa4cef7(''[]'', ''[{"rule": "decision-reasons", "code": "INV-REUSE-FIRST", "table": "reuse_decision", "message": "A reuse decision needs a justification, and the name of who decided."}]'')'
        function: driftstop.driftstop_decision_reasons_66f1c5011aa4cef7
      driftstop_2_decision_reasons_66f1c501789fe6b4:
        definition: 'AFTER INSERT ON reuse_decision REFERENCING NEW TABLE AS driftstop_added FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_decision_reasons_66f1c5011aa4cef7(''[]'', ''[{"rule": "decision-reasons", "code": "INV-REUSE-FIRST", "table": "reuse_decision", "message": "A reuse decision needs a justification, and the name of who decided."}]'')'
        function: driftstop.driftstop_decision_reasons_66f1c5011aa4cef7
      driftstop_2_decision_target_5b4a93af69326b44:
        definition: 'AFTER UPDATE ON reuse_decision FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_decision_target_5b4a93af1aa443ad(''[]'', ''[{"rule": "decision-target", "code": "INV-REUSE-FIRST", "table": "reuse_decision", "message": "A create_new decision has no target component, and every other type has one."}]'')'
        function: driftstop.driftstop_decision_target_5b4a93af1aa443ad
      driftstop_2_decision_target_5b4a93af789f0cba:
        definition: 'AFTER INSERT ON reuse_decision REFERENCING NEW TABLE AS driftstop_added FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_decision_target_5b4a93af1aa443ad(''[]'', ''[{"rule": "decision-target", "code": "INV-REUSE-FIRST", "table": "reuse_decision", "message": "A create_new decision has no target component, and every other type has one."}]'')'
        function: driftstop.driftstop_decision_target_5b4a93af1aa443ad
      driftstop_9_decision_in_use_0151b0f5693239f7:
        definition: 'AFTER UPDATE ON reuse_decision FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_decision_in_use_0151b0f51aa40a23(''[]'', ''[{"rule": "decision-in-use", "code": "INV-REUSE-FIRST", "table": "reuse_decision", "message": "A component rests on this decision, so its type and target cannot change."}]'')'
        function: driftstop.driftstop_decision_in_use_0151b0f51aa40a23
      driftstop_9_reuse_first_ee127758e5cd3f24:
        definition: CONSTRAINT AFTER INSERT OR DELETE OR UPDATE ON reuse_decision DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_reuse_first_ee1277581aa4f8bd()
        function: driftstop.driftstop_reuse_first_ee1277581aa4f8bd
      driftstop_9_variant_base_b03da1f0b17cac12:
        definition: BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON reuse_decision FOR EACH STATEMENT EXECUTE FUNCTION driftstop.driftstop_variant_base_b03da1f01aa4dac3()
        function: driftstop.driftstop_variant_base_b03da1f01aa4dac3
      driftstop_9_variant_decision_66abed48e5cdd898:
        definition: CONSTRAINT AFTER INSERT OR DELETE OR UPDATE ON reuse_decision DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_variant_decision_66abed481aa465c0()
        function: driftstop.driftstop_variant_decision_66abed481aa465c0
  usage_type_vocab:
    stored_as: table
    primary_key:
    - code
    fields:
      code:
        type: text
        not_null: true
        interface: input
        required: true
      created_at:
        type: timestamp with time zone
        not_null: true
        computed_default: now()
        interface: datetime
      description:
        type: text
        interface: input-multiline
      lifecycle_status:
        type: text
        not_null: true
        default: active
        interface: select-dropdown
        choices:
        - draft
        - active
        - deprecated
        - retired
      name:
        type: text
        not_null: true
        interface: input
        required: true
      updated_at:
        type: timestamp with time zone
        not_null: true
        computed_default: now()
        interface: datetime
    constraints:
      driftstop_usage_type_status_a9a2bb44808aeeb2: CHECK ((lifecycle_status = ANY (ARRAY['draft'::text, 'active'::text, 'deprecated'::text, 'retired'::text])))
    triggers:
      driftstop_9_usage_type_updated_at_391f3e3ab6c19ffc:
        definition: BEFORE UPDATE ON usage_type_vocab FOR EACH ROW EXECUTE FUNCTION driftstop.driftstop_usage_type_updated_at_391f3e3a1aa485de('[]', '[]')
        function: driftstop.driftstop_usage_type_updated_at_391f3e3a1aa485de
functions:
  driftstop.driftstop_bom_admission_499886ea1aa4b791:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_LEVEL = 'STATEMENT' AND TG_WHEN = 'BEFORE' THEN
          INSERT INTO "driftstop"."turns" AS turn (name, holder) VALUES ('component-bom', pg_current_xact_id())
          ON CONFLICT (name) DO UPDATE SET holder = excluded.holder WHERE turn.holder <> excluded.holder;
          IF TG_OP <> 'TRUNCATE' OR TG_NARGS = 0 THEN RETURN NULL; END IF;
        END IF;
        IF TG_OP = 'INSERT' THEN
          IF (CASE WHEN (SELECT NOT EXISTS (
        SELECT FROM "component" c, "component_version" v, "governance_status_vocab" g
        WHERE c."id" = new."component_id"
          AND v."id" = new."component_version_id"
          AND v."component_id" = c."id"
          AND g."code" = c."governance_status"
          AND (c."lifecycle_status" = 'retired'
            OR v."lifecycle_status" = 'retired'
            OR NOT (g."allows_new_bom_entry"
                    OR g."requires_approval"))) FROM (SELECT "new"."component_id", "new"."component_version_id") AS "bom_entry") IS FALSE
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN (("new"."component_id" IS DISTINCT FROM "old"."component_id") OR ("new"."component_version_id" IS DISTINCT FROM "old"."component_version_id")) AND ((SELECT NOT EXISTS (
        SELECT FROM "component" c, "component_version" v, "governance_status_vocab" g
        WHERE c."id" = new."component_id"
          AND v."id" = new."component_version_id"
          AND v."component_id" = c."id"
          AND g."code" = c."governance_status"
          AND (c."lifecycle_status" = 'retired'
            OR v."lifecycle_status" = 'retired'
            OR NOT (g."allows_new_bom_entry"
                    OR g."requires_approval"))) FROM (SELECT "new"."component_id", "new"."component_version_id") AS "bom_entry") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_bom_approval_248d003f1aa42df6:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_LEVEL = 'STATEMENT' AND TG_WHEN = 'BEFORE' THEN
          INSERT INTO "driftstop"."turns" AS turn (name, holder) VALUES ('component-bom', pg_current_xact_id())
          ON CONFLICT (name) DO UPDATE SET holder = excluded.holder WHERE turn.holder <> excluded.holder;
          IF TG_OP <> 'TRUNCATE' OR TG_NARGS = 0 THEN RETURN NULL; END IF;
        END IF;
        IF TG_OP = 'INSERT' THEN
          IF (CASE WHEN (SELECT new."approval_ref" ~ '\S' IS TRUE OR NOT EXISTS (
        SELECT FROM "component" c, "governance_status_vocab" g, "publication" p
        WHERE c."id" = new."component_id"
          AND g."code" = c."governance_status"
          AND g."requires_approval"
          AND p."id" = new."publication_id"
          AND p."lifecycle_status"::text IN ('enacted', 'superseded', 'retired')
            IS NOT TRUE) FROM (SELECT "new"."publication_id", "new"."component_id", "new"."approval_ref") AS "bom_entry") IS FALSE
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN (("new"."publication_id" IS DISTINCT FROM "old"."publication_id") OR ("new"."component_id" IS DISTINCT FROM "old"."component_id") OR ("new"."approval_ref" IS DISTINCT FROM "old"."approval_ref")) AND ((SELECT new."approval_ref" ~ '\S' IS TRUE OR NOT EXISTS (
        SELECT FROM "component" c, "governance_status_vocab" g, "publication" p
        WHERE c."id" = new."component_id"
          AND g."code" = c."governance_status"
          AND g."requires_approval"
          AND p."id" = new."publication_id"
          AND p."lifecycle_status"::text IN ('enacted', 'superseded', 'retired')
            IS NOT TRUE) FROM (SELECT "new"."publication_id", "new"."component_id", "new"."approval_ref") AS "bom_entry") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_bom_consistency_a1d26f181aa4f047:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_NARGS = 0 THEN
          DECLARE
            driftstop_new text;
            driftstop_old text;
          BEGIN
              SELECT CASE TG_OP WHEN 'DELETE' THEN ('component-bom bom_entry.component_id=' || coalesce("old"."component_id"::text, '') COLLATE "C") ELSE ('component-bom bom_entry.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C") END,
                CASE TG_OP WHEN 'INSERT' THEN ('component-bom bom_entry.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C") ELSE ('component-bom bom_entry.component_id=' || coalesce("old"."component_id"::text, '') COLLATE "C") END INTO driftstop_new, driftstop_old;
            IF starts_with(TG_NAME, 'driftstop_0_') THEN
              IF driftstop_new = driftstop_old
                AND coalesce(current_setting('driftstop.due_turn', true), '') IN ('', driftstop_new) THEN
                driftstop_new := set_config('driftstop.due_turn', driftstop_new, true);
              ELSE
                INSERT INTO "driftstop"."due_turns" SELECT pg_current_xact_id(), name
                FROM unnest(ARRAY[driftstop_new, driftstop_old, current_setting('driftstop.due_turn', true)]) AS name
                WHERE name NOT IN ('', '*') ON CONFLICT DO NOTHING;
                driftstop_new := set_config('driftstop.due_turn', '*', true);
              END IF;
              RETURN NULL;
            END IF;
            IF current_setting('driftstop.due_turn', true) = '*' THEN
              WITH driftstop_due AS (
                DELETE FROM "driftstop"."due_turns" WHERE holder = pg_current_xact_id() RETURNING name)
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT name COLLATE "C", pg_current_xact_id() FROM driftstop_due ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
              PERFORM set_config('driftstop.due_turn', '', true);
            END IF;
            IF driftstop_new <> driftstop_old THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[driftstop_new, driftstop_old]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (driftstop_new, pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
            RETURN NULL;
          END;
        END IF;
        IF TG_OP = 'INSERT' AND ((SELECT new."component_version_id" IS NOT NULL FROM (SELECT "new"."component_version_id") AS "bom_entry"))
          OR TG_OP = 'UPDATE' AND ((("new"."component_id" IS DISTINCT FROM "old"."component_id") OR ("new"."component_version_id" IS DISTINCT FROM "old"."component_version_id")) AND ((SELECT new."component_version_id" IS NOT NULL FROM (SELECT "new"."component_version_id") AS "bom_entry"))) THEN
            LOCK TABLE "public"."component_version" IN ACCESS SHARE MODE;
            IF TG_OP = 'UPDATE' AND ('component-bom bom_entry.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C") <> ('component-bom bom_entry.component_id=' || coalesce("old"."component_id"::text, '') COLLATE "C") THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[('component-bom bom_entry.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C"), ('component-bom bom_entry.component_id=' || coalesce("old"."component_id"::text, '') COLLATE "C")]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (('component-bom bom_entry.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C"), pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
        END IF;
        IF TG_OP = 'INSERT' THEN
          IF (CASE WHEN ((SELECT new."component_version_id" IS NOT NULL FROM (SELECT "new"."component_version_id") AS "bom_entry")) AND ((SELECT EXISTS (
        SELECT FROM "component_version" v
        WHERE v."id" = new."component_version_id"
          AND v."component_id" = new."component_id") FROM (SELECT "new"."component_id", "new"."component_version_id") AS "bom_entry") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN ((("new"."component_id" IS DISTINCT FROM "old"."component_id") OR ("new"."component_version_id" IS DISTINCT FROM "old"."component_version_id")) AND ((SELECT new."component_version_id" IS NOT NULL FROM (SELECT "new"."component_version_id") AS "bom_entry"))) AND ((SELECT EXISTS (
        SELECT FROM "component_version" v
        WHERE v."id" = new."component_version_id"
          AND v."component_id" = new."component_id") FROM (SELECT "new"."component_id", "new"."component_version_id") AS "bom_entry") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_bom_locked_b49fe00d1aa4aefa:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_NARGS = 0 THEN
          DECLARE
            driftstop_new text;
            driftstop_old text;
          BEGIN
              SELECT CASE TG_OP WHEN 'DELETE' THEN ('component-bom publication.id=' || coalesce("old"."id"::text, '') COLLATE "C") ELSE ('component-bom publication.id=' || coalesce("new"."id"::text, '') COLLATE "C") END,
                CASE TG_OP WHEN 'INSERT' THEN ('component-bom publication.id=' || coalesce("new"."id"::text, '') COLLATE "C") ELSE ('component-bom publication.id=' || coalesce("old"."id"::text, '') COLLATE "C") END INTO driftstop_new, driftstop_old;
            IF starts_with(TG_NAME, 'driftstop_0_') THEN
              IF driftstop_new = driftstop_old
                AND coalesce(current_setting('driftstop.due_turn', true), '') IN ('', driftstop_new) THEN
                driftstop_new := set_config('driftstop.due_turn', driftstop_new, true);
              ELSE
                INSERT INTO "driftstop"."due_turns" SELECT pg_current_xact_id(), name
                FROM unnest(ARRAY[driftstop_new, driftstop_old, current_setting('driftstop.due_turn', true)]) AS name
                WHERE name NOT IN ('', '*') ON CONFLICT DO NOTHING;
                driftstop_new := set_config('driftstop.due_turn', '*', true);
              END IF;
              RETURN NULL;
            END IF;
            IF current_setting('driftstop.due_turn', true) = '*' THEN
              WITH driftstop_due AS (
                DELETE FROM "driftstop"."due_turns" WHERE holder = pg_current_xact_id() RETURNING name)
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT name COLLATE "C", pg_current_xact_id() FROM driftstop_due ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
              PERFORM set_config('driftstop.due_turn', '', true);
            END IF;
            IF driftstop_new <> driftstop_old THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[driftstop_new, driftstop_old]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (driftstop_new, pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
            RETURN NULL;
          END;
        END IF;
        IF TG_OP = 'INSERT' AND (true)
          OR TG_OP = 'UPDATE' AND (true)
          OR TG_OP = 'DELETE' AND (true)
          OR TG_OP = 'TRUNCATE' THEN
            LOCK TABLE "public"."publication" IN ACCESS SHARE MODE;
            IF TG_OP = 'TRUNCATE' THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT ('component-bom publication.id=' || coalesce("old"."publication_id"::text, '') COLLATE "C"), pg_current_xact_id() FROM "public"."bom_entry" AS old ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
            IF TG_OP = 'UPDATE' AND ('component-bom publication.id=' || coalesce("new"."publication_id"::text, '') COLLATE "C") <> ('component-bom publication.id=' || coalesce("old"."publication_id"::text, '') COLLATE "C") THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[('component-bom publication.id=' || coalesce("new"."publication_id"::text, '') COLLATE "C"), ('component-bom publication.id=' || coalesce("old"."publication_id"::text, '') COLLATE "C")]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (CASE TG_OP WHEN 'DELETE' THEN ('component-bom publication.id=' || coalesce("old"."publication_id"::text, '') COLLATE "C") ELSE ('component-bom publication.id=' || coalesce("new"."publication_id"::text, '') COLLATE "C") END, pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
            END IF;
        END IF;
        IF TG_OP = 'INSERT' THEN
          IF (CASE WHEN (SELECT EXISTS (
        SELECT FROM (VALUES ("publication_id")) entry (owner), "publication" p
        WHERE p."id" = entry.owner
          AND p."lifecycle_status"::text IN ('enacted', 'superseded', 'retired')) FROM (SELECT "new"."publication_id") AS "bom_entry")
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN (to_jsonb(new.*) IS DISTINCT FROM to_jsonb(old.*)) AND (((SELECT EXISTS (
        SELECT FROM (VALUES ("publication_id")) entry (owner), "publication" p
        WHERE p."id" = entry.owner
          AND p."lifecycle_status"::text IN ('enacted', 'superseded', 'retired')) FROM (SELECT "old"."publication_id") AS "bom_entry")) OR ((SELECT EXISTS (
        SELECT FROM (VALUES ("publication_id")) entry (owner), "publication" p
        WHERE p."id" = entry.owner
          AND p."lifecycle_status"::text IN ('enacted', 'superseded', 'retired')) FROM (SELECT "new"."publication_id") AS "bom_entry")))
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("old".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'DELETE' THEN
          IF (CASE WHEN (SELECT EXISTS (
        SELECT FROM (VALUES ("publication_id")) entry (owner), "publication" p
        WHERE p."id" = entry.owner
          AND p."lifecycle_status"::text IN ('enacted', 'superseded', 'retired')) FROM (SELECT "old"."publication_id") AS "bom_entry")
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("old".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'TRUNCATE' THEN
          IF current_setting('transaction_isolation') <> 'read committed'
            OR EXISTS (SELECT FROM "public"."bom_entry" AS old WHERE (CASE WHEN (SELECT EXISTS (
        SELECT FROM (VALUES ("publication_id")) entry (owner), "publication" p
        WHERE p."id" = entry.owner
          AND p."lifecycle_status"::text IN ('enacted', 'superseded', 'retired')) FROM (SELECT "old"."publication_id") AS "bom_entry")
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("old".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END)) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_bom_usage_type_004c144e1aa4471a:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_OP = 'INSERT' THEN
          IF EXISTS (SELECT FROM "driftstop_added" AS new WHERE (CASE WHEN NOT "new"."usage_type" = ANY (ARRAY(SELECT "code"::text FROM "public"."usage_type_vocab" WHERE ("code" IS NOT NULL) AND ("lifecycle_status" IN ('active')))) AND "new"."usage_type" IS NOT NULL
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END)) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          ELSIF EXISTS (SELECT FROM "driftstop_added" AS new WHERE (CASE WHEN "new"."usage_type" IS NULL
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END)) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 1, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN ("new"."usage_type" IS DISTINCT FROM "old"."usage_type") AND (NOT "new"."usage_type" = ANY (ARRAY(SELECT "code"::text FROM "public"."usage_type_vocab" WHERE ("code" IS NOT NULL) AND ("lifecycle_status" IN ('active')))) AND "new"."usage_type" IS NOT NULL)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          ELSIF (CASE WHEN "new"."usage_type" IS NULL AND "old"."usage_type" IS NOT NULL
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 1, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_compatibility_authority_34354e8a1aa41b05:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_OP = 'INSERT' THEN
          IF EXISTS (SELECT FROM "driftstop_added" AS new WHERE (CASE WHEN (SELECT NOT ("is_enforced" AND "rule_type" = 'forbidden') OR "authority_ref" ~ '\S' IS TRUE FROM (SELECT "new"."rule_type", "new"."is_enforced", "new"."authority_ref") AS "compatibility_rule") IS FALSE
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END)) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN (("new"."rule_type" IS DISTINCT FROM "old"."rule_type") OR ("new"."is_enforced" IS DISTINCT FROM "old"."is_enforced") OR ("new"."authority_ref" IS DISTINCT FROM "old"."authority_ref")) AND ((SELECT NOT ("is_enforced" AND "rule_type" = 'forbidden') OR "authority_ref" ~ '\S' IS TRUE FROM (SELECT "new"."rule_type", "new"."is_enforced", "new"."authority_ref") AS "compatibility_rule") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_compatibility_updated_at_6472ae221aa4f6ef:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      BEGIN
        IF TG_LEVEL = 'STATEMENT' THEN RETURN NULL; END IF;
        IF (CASE WHEN true
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb(new.*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
          "new"."updated_at" := CAST((now()) AS timestamp with time zone);
        END IF;
        RETURN NEW;
      END
  driftstop.driftstop_component_code_form_eacf0bea1aa474ee:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_OP = 'INSERT' THEN
          IF EXISTS (SELECT FROM "driftstop_added" AS new WHERE (CASE WHEN (SELECT ("code" ~ '^[a-z0-9]+(-[a-z0-9]+)*$') IS TRUE FROM (SELECT "new"."code") AS "component") IS FALSE
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END)) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN ("new"."code" IS DISTINCT FROM "old"."code") AND ((SELECT ("code" ~ '^[a-z0-9]+(-[a-z0-9]+)*$') IS TRUE FROM (SELECT "new"."code") AS "component") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_component_description_f607f7d11aa44147:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_NARGS = 0 THEN
          DECLARE
            driftstop_new text;
            driftstop_old text;
          BEGIN
              SELECT CASE TG_OP WHEN 'DELETE' THEN ('component-bom component_type_vocab.code=' || coalesce(left("old"."code"::text, 200), '') COLLATE "C") ELSE ('component-bom component_type_vocab.code=' || coalesce(left("new"."code"::text, 200), '') COLLATE "C") END,
                CASE TG_OP WHEN 'INSERT' THEN ('component-bom component_type_vocab.code=' || coalesce(left("new"."code"::text, 200), '') COLLATE "C") ELSE ('component-bom component_type_vocab.code=' || coalesce(left("old"."code"::text, 200), '') COLLATE "C") END INTO driftstop_new, driftstop_old;
            IF starts_with(TG_NAME, 'driftstop_0_') THEN
              IF driftstop_new = driftstop_old
                AND coalesce(current_setting('driftstop.due_turn', true), '') IN ('', driftstop_new) THEN
                driftstop_new := set_config('driftstop.due_turn', driftstop_new, true);
              ELSE
                INSERT INTO "driftstop"."due_turns" SELECT pg_current_xact_id(), name
                FROM unnest(ARRAY[driftstop_new, driftstop_old, current_setting('driftstop.due_turn', true)]) AS name
                WHERE name NOT IN ('', '*') ON CONFLICT DO NOTHING;
                driftstop_new := set_config('driftstop.due_turn', '*', true);
              END IF;
              RETURN NULL;
            END IF;
            IF current_setting('driftstop.due_turn', true) = '*' THEN
              WITH driftstop_due AS (
                DELETE FROM "driftstop"."due_turns" WHERE holder = pg_current_xact_id() RETURNING name)
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT name COLLATE "C", pg_current_xact_id() FROM driftstop_due ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
              PERFORM set_config('driftstop.due_turn', '', true);
            END IF;
            IF driftstop_new <> driftstop_old THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[driftstop_new, driftstop_old]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (driftstop_new, pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
            RETURN NULL;
          END;
        END IF;
        IF TG_OP = 'INSERT' AND (true)
          OR TG_OP = 'UPDATE' AND (("new"."component_type" IS DISTINCT FROM "old"."component_type") OR ("new"."description" IS DISTINCT FROM "old"."description")) THEN
            LOCK TABLE "public"."component_type_vocab" IN ACCESS SHARE MODE;
            IF TG_OP = 'UPDATE' AND ('component-bom component_type_vocab.code=' || coalesce(left("new"."component_type"::text, 200), '') COLLATE "C") <> ('component-bom component_type_vocab.code=' || coalesce(left("old"."component_type"::text, 200), '') COLLATE "C") THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[('component-bom component_type_vocab.code=' || coalesce(left("new"."component_type"::text, 200), '') COLLATE "C"), ('component-bom component_type_vocab.code=' || coalesce(left("old"."component_type"::text, 200), '') COLLATE "C")]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (('component-bom component_type_vocab.code=' || coalesce(left("new"."component_type"::text, 200), '') COLLATE "C"), pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
        END IF;
        IF TG_OP = 'INSERT' THEN
          IF (CASE WHEN (SELECT "description" ~ '\S' IS TRUE OR NOT EXISTS (
        SELECT FROM "component_type_vocab" t
        WHERE t."code" = new."component_type"
          AND t."description_required") FROM (SELECT "new"."component_type", "new"."description") AS "component") IS FALSE
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN (("new"."component_type" IS DISTINCT FROM "old"."component_type") OR ("new"."description" IS DISTINCT FROM "old"."description")) AND ((SELECT "description" ~ '\S' IS TRUE OR NOT EXISTS (
        SELECT FROM "component_type_vocab" t
        WHERE t."code" = new."component_type"
          AND t."description_required") FROM (SELECT "new"."component_type", "new"."description") AS "component") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_component_essentials_440ceac11aa45ef8:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_OP = 'INSERT' THEN
          IF EXISTS (SELECT FROM "driftstop_added" AS new WHERE (CASE WHEN (SELECT ("name" ~ '\S' AND "owner" ~ '\S' AND "spec_summary" ~ '\S') IS TRUE FROM (SELECT "new"."name", "new"."owner", "new"."spec_summary") AS "component") IS FALSE
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END)) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN (("new"."name" IS DISTINCT FROM "old"."name") OR ("new"."owner" IS DISTINCT FROM "old"."owner") OR ("new"."spec_summary" IS DISTINCT FROM "old"."spec_summary")) AND ((SELECT ("name" ~ '\S' AND "owner" ~ '\S' AND "spec_summary" ~ '\S') IS TRUE FROM (SELECT "new"."name", "new"."owner", "new"."spec_summary") AS "component") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_component_governance_d51f86d81aa440ee:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_OP = 'INSERT' THEN
          IF EXISTS (SELECT FROM "driftstop_added" AS new WHERE (CASE WHEN NOT "new"."governance_status" = ANY (ARRAY(SELECT "code"::text FROM "public"."governance_status_vocab" WHERE ("code" IS NOT NULL) AND ("lifecycle_status" IN ('active')))) AND "new"."governance_status" IS NOT NULL
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END)) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          ELSIF EXISTS (SELECT FROM "driftstop_added" AS new WHERE (CASE WHEN "new"."governance_status" IS NULL
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END)) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 1, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN ("new"."governance_status" IS DISTINCT FROM "old"."governance_status") AND (NOT "new"."governance_status" = ANY (ARRAY(SELECT "code"::text FROM "public"."governance_status_vocab" WHERE ("code" IS NOT NULL) AND ("lifecycle_status" IN ('active')))) AND "new"."governance_status" IS NOT NULL)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          ELSIF (CASE WHEN "new"."governance_status" IS NULL AND "old"."governance_status" IS NOT NULL
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 1, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_component_interface_648f5f801aa4a897:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_NARGS = 0 THEN
          DECLARE
            driftstop_new text;
            driftstop_old text;
          BEGIN
              SELECT CASE TG_OP WHEN 'DELETE' THEN ('component-bom component_type_vocab.code=' || coalesce(left("old"."code"::text, 200), '') COLLATE "C") ELSE ('component-bom component_type_vocab.code=' || coalesce(left("new"."code"::text, 200), '') COLLATE "C") END,
                CASE TG_OP WHEN 'INSERT' THEN ('component-bom component_type_vocab.code=' || coalesce(left("new"."code"::text, 200), '') COLLATE "C") ELSE ('component-bom component_type_vocab.code=' || coalesce(left("old"."code"::text, 200), '') COLLATE "C") END INTO driftstop_new, driftstop_old;
            IF starts_with(TG_NAME, 'driftstop_0_') THEN
              IF driftstop_new = driftstop_old
                AND coalesce(current_setting('driftstop.due_turn', true), '') IN ('', driftstop_new) THEN
                driftstop_new := set_config('driftstop.due_turn', driftstop_new, true);
              ELSE
                INSERT INTO "driftstop"."due_turns" SELECT pg_current_xact_id(), name
                FROM unnest(ARRAY[driftstop_new, driftstop_old, current_setting('driftstop.due_turn', true)]) AS name
                WHERE name NOT IN ('', '*') ON CONFLICT DO NOTHING;
                driftstop_new := set_config('driftstop.due_turn', '*', true);
              END IF;
              RETURN NULL;
            END IF;
            IF current_setting('driftstop.due_turn', true) = '*' THEN
              WITH driftstop_due AS (
                DELETE FROM "driftstop"."due_turns" WHERE holder = pg_current_xact_id() RETURNING name)
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT name COLLATE "C", pg_current_xact_id() FROM driftstop_due ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
              PERFORM set_config('driftstop.due_turn', '', true);
            END IF;
            IF driftstop_new <> driftstop_old THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[driftstop_new, driftstop_old]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (driftstop_new, pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
            RETURN NULL;
          END;
        END IF;
        IF TG_OP = 'INSERT' AND (true)
          OR TG_OP = 'UPDATE' AND (("new"."component_type" IS DISTINCT FROM "old"."component_type") OR ("new"."interface_summary" IS DISTINCT FROM "old"."interface_summary")) THEN
            LOCK TABLE "public"."component_type_vocab" IN ACCESS SHARE MODE;
            IF TG_OP = 'UPDATE' AND ('component-bom component_type_vocab.code=' || coalesce(left("new"."component_type"::text, 200), '') COLLATE "C") <> ('component-bom component_type_vocab.code=' || coalesce(left("old"."component_type"::text, 200), '') COLLATE "C") THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[('component-bom component_type_vocab.code=' || coalesce(left("new"."component_type"::text, 200), '') COLLATE "C"), ('component-bom component_type_vocab.code=' || coalesce(left("old"."component_type"::text, 200), '') COLLATE "C")]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (('component-bom component_type_vocab.code=' || coalesce(left("new"."component_type"::text, 200), '') COLLATE "C"), pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
        END IF;
        IF TG_OP = 'INSERT' THEN
          IF (CASE WHEN (SELECT "interface_summary" ~ '\S' IS TRUE OR NOT EXISTS (
        SELECT FROM "component_type_vocab" t
        WHERE t."code" = new."component_type"
          AND t."interface_required") FROM (SELECT "new"."component_type", "new"."interface_summary") AS "component") IS FALSE
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN (("new"."component_type" IS DISTINCT FROM "old"."component_type") OR ("new"."interface_summary" IS DISTINCT FROM "old"."interface_summary")) AND ((SELECT "interface_summary" ~ '\S' IS TRUE OR NOT EXISTS (
        SELECT FROM "component_type_vocab" t
        WHERE t."code" = new."component_type"
          AND t."interface_required") FROM (SELECT "new"."component_type", "new"."interface_summary") AS "component") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_component_lifecycle_c95f07ae1aa4ec1e:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_OP = 'INSERT' THEN
          IF EXISTS (SELECT FROM "driftstop_added" AS new WHERE (CASE WHEN NOT coalesce("new"."lifecycle_status" = ANY (ARRAY['draft', 'active']::text[]), false)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END)) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN ("new"."lifecycle_status" IS DISTINCT FROM "old"."lifecycle_status") AND (NOT (((NOT coalesce("old"."lifecycle_status" = ANY (ARRAY['draft', 'active', 'deprecated', 'superseded', 'retired']::text[]), false)) AND (coalesce("new"."lifecycle_status" = ANY (ARRAY['draft', 'active', 'deprecated', 'superseded', 'retired']::text[]), false))) OR ((coalesce("old"."lifecycle_status" = ANY (ARRAY['draft']::text[]), false)) AND (coalesce("new"."lifecycle_status" = ANY (ARRAY['active']::text[]), false))) OR ((coalesce("old"."lifecycle_status" = ANY (ARRAY['active']::text[]), false)) AND (coalesce("new"."lifecycle_status" = ANY (ARRAY['deprecated', 'superseded', 'retired']::text[]), false))) OR ((coalesce("old"."lifecycle_status" = ANY (ARRAY['deprecated']::text[]), false)) AND (coalesce("new"."lifecycle_status" = ANY (ARRAY['superseded', 'retired']::text[]), false)))))
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_component_type_554fd6c61aa45de7:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_OP = 'INSERT' THEN
          IF EXISTS (SELECT FROM "driftstop_added" AS new WHERE (CASE WHEN NOT "new"."component_type" = ANY (ARRAY(SELECT "code"::text FROM "public"."component_type_vocab" WHERE ("code" IS NOT NULL) AND ("lifecycle_status" IN ('active')))) AND "new"."component_type" IS NOT NULL
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END)) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          ELSIF EXISTS (SELECT FROM "driftstop_added" AS new WHERE (CASE WHEN "new"."component_type" IS NULL
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END)) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 1, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN ("new"."component_type" IS DISTINCT FROM "old"."component_type") AND (NOT "new"."component_type" = ANY (ARRAY(SELECT "code"::text FROM "public"."component_type_vocab" WHERE ("code" IS NOT NULL) AND ("lifecycle_status" IN ('active')))) AND "new"."component_type" IS NOT NULL)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          ELSIF (CASE WHEN "new"."component_type" IS NULL AND "old"."component_type" IS NOT NULL
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 1, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_component_type_updated_at_3dbc3e1e1aa46156:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      BEGIN
        IF TG_LEVEL = 'STATEMENT' THEN RETURN NULL; END IF;
        IF (CASE WHEN true
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb(new.*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
          "new"."updated_at" := CAST((now()) AS timestamp with time zone);
        END IF;
        RETURN NEW;
      END
  driftstop.driftstop_component_updated_at_3c10f9cf1aa4ac93:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      BEGIN
        IF TG_LEVEL = 'STATEMENT' THEN RETURN NULL; END IF;
        IF (CASE WHEN true
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb(new.*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
          "new"."updated_at" := CAST((now()) AS timestamp with time zone);
        END IF;
        RETURN NEW;
      END
  driftstop.driftstop_decision_approval_651e27c71aa43da3:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_OP = 'INSERT' THEN
          IF EXISTS (SELECT FROM "driftstop_added" AS new WHERE (CASE WHEN (SELECT "decision_type" NOT IN ('create_new', 'extend_variant')
      OR ("search_performed" AND "approval_ref" ~ '\S') IS TRUE FROM (SELECT "new"."decision_type", "new"."approval_ref", "new"."search_performed") AS "reuse_decision") IS FALSE
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END)) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN (("new"."decision_type" IS DISTINCT FROM "old"."decision_type") OR ("new"."approval_ref" IS DISTINCT FROM "old"."approval_ref") OR ("new"."search_performed" IS DISTINCT FROM "old"."search_performed")) AND ((SELECT "decision_type" NOT IN ('create_new', 'extend_variant')
      OR ("search_performed" AND "approval_ref" ~ '\S') IS TRUE FROM (SELECT "new"."decision_type", "new"."approval_ref", "new"."search_performed") AS "reuse_decision") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_decision_in_use_0151b0f51aa40a23:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_NARGS = 0 THEN
          DECLARE
            driftstop_new text;
            driftstop_old text;
          BEGIN
              SELECT CASE TG_OP WHEN 'DELETE' THEN ('component-bom reuse_decision.id=' || coalesce("old"."reuse_decision_id"::text, '') COLLATE "C") ELSE ('component-bom reuse_decision.id=' || coalesce("new"."reuse_decision_id"::text, '') COLLATE "C") END,
                CASE TG_OP WHEN 'INSERT' THEN ('component-bom reuse_decision.id=' || coalesce("new"."reuse_decision_id"::text, '') COLLATE "C") ELSE ('component-bom reuse_decision.id=' || coalesce("old"."reuse_decision_id"::text, '') COLLATE "C") END INTO driftstop_new, driftstop_old;
            IF starts_with(TG_NAME, 'driftstop_0_') THEN
              IF driftstop_new = driftstop_old
                AND coalesce(current_setting('driftstop.due_turn', true), '') IN ('', driftstop_new) THEN
                driftstop_new := set_config('driftstop.due_turn', driftstop_new, true);
              ELSE
                INSERT INTO "driftstop"."due_turns" SELECT pg_current_xact_id(), name
                FROM unnest(ARRAY[driftstop_new, driftstop_old, current_setting('driftstop.due_turn', true)]) AS name
                WHERE name NOT IN ('', '*') ON CONFLICT DO NOTHING;
                driftstop_new := set_config('driftstop.due_turn', '*', true);
              END IF;
              RETURN NULL;
            END IF;
            IF current_setting('driftstop.due_turn', true) = '*' THEN
              WITH driftstop_due AS (
                DELETE FROM "driftstop"."due_turns" WHERE holder = pg_current_xact_id() RETURNING name)
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT name COLLATE "C", pg_current_xact_id() FROM driftstop_due ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
              PERFORM set_config('driftstop.due_turn', '', true);
            END IF;
            IF driftstop_new <> driftstop_old THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[driftstop_new, driftstop_old]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (driftstop_new, pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
            RETURN NULL;
          END;
        END IF;
        IF TG_OP = 'UPDATE' AND (("new"."decision_type" IS DISTINCT FROM "old"."decision_type") OR ("new"."target_component_id" IS DISTINCT FROM "old"."target_component_id")) THEN
            LOCK TABLE "public"."component" IN ACCESS SHARE MODE;
            IF TG_OP = 'UPDATE' AND ('component-bom reuse_decision.id=' || coalesce("new"."id"::text, '') COLLATE "C") <> ('component-bom reuse_decision.id=' || coalesce("old"."id"::text, '') COLLATE "C") THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[('component-bom reuse_decision.id=' || coalesce("new"."id"::text, '') COLLATE "C"), ('component-bom reuse_decision.id=' || coalesce("old"."id"::text, '') COLLATE "C")]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (('component-bom reuse_decision.id=' || coalesce("new"."id"::text, '') COLLATE "C"), pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
        END IF;
        IF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN (("new"."decision_type" IS DISTINCT FROM "old"."decision_type") OR ("new"."target_component_id" IS DISTINCT FROM "old"."target_component_id")) AND ((SELECT EXISTS (SELECT FROM "component" c WHERE c."reuse_decision_id" = old."id") FROM (SELECT "old"."id") AS "reuse_decision"))
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("old".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_decision_reasons_66f1c5011aa4cef7:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_OP = 'INSERT' THEN
          IF EXISTS (SELECT FROM "driftstop_added" AS new WHERE (CASE WHEN (SELECT ("justification" ~ '\S' AND "decided_by" ~ '\S') IS TRUE FROM (SELECT "new"."decided_by", "new"."justification") AS "reuse_decision") IS FALSE
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END)) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN (("new"."decided_by" IS DISTINCT FROM "old"."decided_by") OR ("new"."justification" IS DISTINCT FROM "old"."justification")) AND ((SELECT ("justification" ~ '\S' AND "decided_by" ~ '\S') IS TRUE FROM (SELECT "new"."decided_by", "new"."justification") AS "reuse_decision") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_decision_target_5b4a93af1aa443ad:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_OP = 'INSERT' THEN
          IF EXISTS (SELECT FROM "driftstop_added" AS new WHERE (CASE WHEN (SELECT ("decision_type" = 'create_new') = ("target_component_id" IS NULL) FROM (SELECT "new"."decision_type", "new"."target_component_id") AS "reuse_decision") IS FALSE
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END)) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN (("new"."decision_type" IS DISTINCT FROM "old"."decision_type") OR ("new"."target_component_id" IS DISTINCT FROM "old"."target_component_id")) AND ((SELECT ("decision_type" = 'create_new') = ("target_component_id" IS NULL) FROM (SELECT "new"."decision_type", "new"."target_component_id") AS "reuse_decision") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_decision_used_once_b948c0181aa43475:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_NARGS = 0 THEN
          DECLARE
            driftstop_new text;
            driftstop_old text;
          BEGIN
              driftstop_new := CASE TG_OP WHEN 'DELETE' THEN ('component-bom component.reuse_decision_id=' || coalesce("old"."reuse_decision_id"::text, '') COLLATE "C") ELSE ('component-bom component.reuse_decision_id=' || coalesce("new"."reuse_decision_id"::text, '') COLLATE "C") END;
              driftstop_old := CASE TG_OP WHEN 'INSERT' THEN ('component-bom component.reuse_decision_id=' || coalesce("new"."reuse_decision_id"::text, '') COLLATE "C") ELSE ('component-bom component.reuse_decision_id=' || coalesce("old"."reuse_decision_id"::text, '') COLLATE "C") END;
            IF starts_with(TG_NAME, 'driftstop_0_') THEN
              IF driftstop_new = driftstop_old
                AND coalesce(current_setting('driftstop.due_turn', true), '') IN ('', driftstop_new) THEN
                driftstop_new := set_config('driftstop.due_turn', driftstop_new, true);
              ELSE
                INSERT INTO "driftstop"."due_turns" SELECT pg_current_xact_id(), name
                FROM unnest(ARRAY[driftstop_new, driftstop_old, current_setting('driftstop.due_turn', true)]) AS name
                WHERE name NOT IN ('', '*') ON CONFLICT DO NOTHING;
                driftstop_new := set_config('driftstop.due_turn', '*', true);
              END IF;
              RETURN NULL;
            END IF;
            IF current_setting('driftstop.due_turn', true) = '*' THEN
              WITH driftstop_due AS (
                DELETE FROM "driftstop"."due_turns" WHERE holder = pg_current_xact_id() RETURNING name)
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT name COLLATE "C", pg_current_xact_id() FROM driftstop_due ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
              PERFORM set_config('driftstop.due_turn', '', true);
            END IF;
            IF driftstop_new <> driftstop_old THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[driftstop_new, driftstop_old]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (driftstop_new, pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
            RETURN NULL;
          END;
        END IF;
        IF TG_OP = 'INSERT' AND (true)
          OR TG_OP = 'UPDATE' AND (("new"."id" IS DISTINCT FROM "old"."id") OR ("new"."reuse_decision_id" IS DISTINCT FROM "old"."reuse_decision_id")) THEN
            LOCK TABLE "public"."component" IN ACCESS SHARE MODE;
            IF TG_OP = 'UPDATE' AND ('component-bom component.reuse_decision_id=' || coalesce("new"."reuse_decision_id"::text, '') COLLATE "C") <> ('component-bom component.reuse_decision_id=' || coalesce("old"."reuse_decision_id"::text, '') COLLATE "C") THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[('component-bom component.reuse_decision_id=' || coalesce("new"."reuse_decision_id"::text, '') COLLATE "C"), ('component-bom component.reuse_decision_id=' || coalesce("old"."reuse_decision_id"::text, '') COLLATE "C")]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (('component-bom component.reuse_decision_id=' || coalesce("new"."reuse_decision_id"::text, '') COLLATE "C"), pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
        END IF;
        IF TG_OP = 'INSERT' THEN
          IF (CASE WHEN (SELECT NOT EXISTS (
        SELECT FROM "component" c
        WHERE c."reuse_decision_id" = new."reuse_decision_id"
          AND c."id" <> new."id") FROM (SELECT "new"."id", "new"."reuse_decision_id") AS "component") IS FALSE
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN (("new"."id" IS DISTINCT FROM "old"."id") OR ("new"."reuse_decision_id" IS DISTINCT FROM "old"."reuse_decision_id")) AND ((SELECT NOT EXISTS (
        SELECT FROM "component" c
        WHERE c."reuse_decision_id" = new."reuse_decision_id"
          AND c."id" <> new."id") FROM (SELECT "new"."id", "new"."reuse_decision_id") AS "component") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_enact_active_components_dbb535161aa40ce8:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_LEVEL = 'STATEMENT' AND TG_WHEN = 'BEFORE' THEN
          INSERT INTO "driftstop"."turns" AS turn (name, holder) VALUES ('component-bom', pg_current_xact_id())
          ON CONFLICT (name) DO UPDATE SET holder = excluded.holder WHERE turn.holder <> excluded.holder;
          IF TG_OP <> 'TRUNCATE' OR TG_NARGS = 0 THEN RETURN NULL; END IF;
        END IF;
        IF TG_OP = 'INSERT' THEN
          IF (CASE WHEN ((SELECT new."lifecycle_status"::text = 'enacted'
      AND old."lifecycle_status"::text IS DISTINCT FROM 'enacted' FROM (SELECT "new"."lifecycle_status") AS "publication")) AND ((SELECT NOT EXISTS (
        SELECT FROM "bom_entry" e
        LEFT JOIN "component" c ON c."id" = e."component_id"
        WHERE e."publication_id" = new."id"
          AND c."lifecycle_status" IS DISTINCT FROM 'active') FROM (SELECT "new"."id") AS "publication") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN ((("new"."id" IS DISTINCT FROM "old"."id") OR ("new"."lifecycle_status" IS DISTINCT FROM "old"."lifecycle_status")) AND ((SELECT new."lifecycle_status"::text = 'enacted'
      AND old."lifecycle_status"::text IS DISTINCT FROM 'enacted' FROM (SELECT "new"."lifecycle_status") AS "publication"))) AND ((SELECT NOT EXISTS (
        SELECT FROM "bom_entry" e
        LEFT JOIN "component" c ON c."id" = e."component_id"
        WHERE e."publication_id" = new."id"
          AND c."lifecycle_status" IS DISTINCT FROM 'active') FROM (SELECT "new"."id") AS "publication") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_enact_active_versions_f86e2ead1aa4264b:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_LEVEL = 'STATEMENT' AND TG_WHEN = 'BEFORE' THEN
          INSERT INTO "driftstop"."turns" AS turn (name, holder) VALUES ('component-bom', pg_current_xact_id())
          ON CONFLICT (name) DO UPDATE SET holder = excluded.holder WHERE turn.holder <> excluded.holder;
          IF TG_OP <> 'TRUNCATE' OR TG_NARGS = 0 THEN RETURN NULL; END IF;
        END IF;
        IF TG_OP = 'INSERT' THEN
          IF (CASE WHEN ((SELECT new."lifecycle_status"::text = 'enacted'
      AND old."lifecycle_status"::text IS DISTINCT FROM 'enacted' FROM (SELECT "new"."lifecycle_status") AS "publication")) AND ((SELECT NOT EXISTS (
        SELECT FROM "bom_entry" e
        LEFT JOIN "component_version" v
          ON v."id" = e."component_version_id"
          AND v."component_id" = e."component_id"
        WHERE e."publication_id" = new."id"
          AND v."lifecycle_status" IS DISTINCT FROM 'active') FROM (SELECT "new"."id") AS "publication") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN ((("new"."id" IS DISTINCT FROM "old"."id") OR ("new"."lifecycle_status" IS DISTINCT FROM "old"."lifecycle_status")) AND ((SELECT new."lifecycle_status"::text = 'enacted'
      AND old."lifecycle_status"::text IS DISTINCT FROM 'enacted' FROM (SELECT "new"."lifecycle_status") AS "publication"))) AND ((SELECT NOT EXISTS (
        SELECT FROM "bom_entry" e
        LEFT JOIN "component_version" v
          ON v."id" = e."component_version_id"
          AND v."component_id" = e."component_id"
        WHERE e."publication_id" = new."id"
          AND v."lifecycle_status" IS DISTINCT FROM 'active') FROM (SELECT "new"."id") AS "publication") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_enact_governance_ea1d73831aa4a81d:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_LEVEL = 'STATEMENT' AND TG_WHEN = 'BEFORE' THEN
          INSERT INTO "driftstop"."turns" AS turn (name, holder) VALUES ('component-bom', pg_current_xact_id())
          ON CONFLICT (name) DO UPDATE SET holder = excluded.holder WHERE turn.holder <> excluded.holder;
          IF TG_OP <> 'TRUNCATE' OR TG_NARGS = 0 THEN RETURN NULL; END IF;
        END IF;
        IF TG_OP = 'INSERT' THEN
          IF (CASE WHEN ((SELECT new."lifecycle_status"::text = 'enacted'
      AND old."lifecycle_status"::text IS DISTINCT FROM 'enacted' FROM (SELECT "new"."lifecycle_status") AS "publication")) AND ((SELECT NOT EXISTS (
        SELECT FROM "bom_entry" e
        JOIN "component" c ON c."id" = e."component_id"
        LEFT JOIN "governance_status_vocab" g
          ON g."code" = c."governance_status"
        WHERE e."publication_id" = new."id"
          AND CASE WHEN g."requires_approval"
                THEN e."approval_ref" ~ '\S'
                ELSE g."allows_new_bom_entry" END IS NOT TRUE) FROM (SELECT "new"."id") AS "publication") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN ((("new"."id" IS DISTINCT FROM "old"."id") OR ("new"."lifecycle_status" IS DISTINCT FROM "old"."lifecycle_status")) AND ((SELECT new."lifecycle_status"::text = 'enacted'
      AND old."lifecycle_status"::text IS DISTINCT FROM 'enacted' FROM (SELECT "new"."lifecycle_status") AS "publication"))) AND ((SELECT NOT EXISTS (
        SELECT FROM "bom_entry" e
        JOIN "component" c ON c."id" = e."component_id"
        LEFT JOIN "governance_status_vocab" g
          ON g."code" = c."governance_status"
        WHERE e."publication_id" = new."id"
          AND CASE WHEN g."requires_approval"
                THEN e."approval_ref" ~ '\S'
                ELSE g."allows_new_bom_entry" END IS NOT TRUE) FROM (SELECT "new"."id") AS "publication") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_enforcement_authority_0f5fdcfd1aa40c2d:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_OP = 'INSERT' THEN
          IF EXISTS (SELECT FROM "driftstop_added" AS new WHERE (CASE WHEN (SELECT NOT ("is_enforced" AND "rule_type" <> 'forbidden') OR "authority_ref" ~ '\S' IS TRUE FROM (SELECT "new"."rule_type", "new"."is_enforced", "new"."authority_ref") AS "compatibility_rule") IS FALSE
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END)) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN (("new"."rule_type" IS DISTINCT FROM "old"."rule_type") OR ("new"."is_enforced" IS DISTINCT FROM "old"."is_enforced") OR ("new"."authority_ref" IS DISTINCT FROM "old"."authority_ref")) AND ((SELECT NOT ("is_enforced" AND "rule_type" <> 'forbidden') OR "authority_ref" ~ '\S' IS TRUE FROM (SELECT "new"."rule_type", "new"."is_enforced", "new"."authority_ref") AS "compatibility_rule") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_golden_member_consistency_379d412c1aa4dccf:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_NARGS = 0 THEN
          DECLARE
            driftstop_new text;
            driftstop_old text;
          BEGIN
              SELECT CASE TG_OP WHEN 'DELETE' THEN ('component-bom component_version.component_id=' || coalesce("old"."component_id"::text, '') COLLATE "C") ELSE ('component-bom component_version.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C") END,
                CASE TG_OP WHEN 'INSERT' THEN ('component-bom component_version.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C") ELSE ('component-bom component_version.component_id=' || coalesce("old"."component_id"::text, '') COLLATE "C") END INTO driftstop_new, driftstop_old;
            IF starts_with(TG_NAME, 'driftstop_0_') THEN
              IF driftstop_new = driftstop_old
                AND coalesce(current_setting('driftstop.due_turn', true), '') IN ('', driftstop_new) THEN
                driftstop_new := set_config('driftstop.due_turn', driftstop_new, true);
              ELSE
                INSERT INTO "driftstop"."due_turns" SELECT pg_current_xact_id(), name
                FROM unnest(ARRAY[driftstop_new, driftstop_old, current_setting('driftstop.due_turn', true)]) AS name
                WHERE name NOT IN ('', '*') ON CONFLICT DO NOTHING;
                driftstop_new := set_config('driftstop.due_turn', '*', true);
              END IF;
              RETURN NULL;
            END IF;
            IF current_setting('driftstop.due_turn', true) = '*' THEN
              WITH driftstop_due AS (
                DELETE FROM "driftstop"."due_turns" WHERE holder = pg_current_xact_id() RETURNING name)
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT name COLLATE "C", pg_current_xact_id() FROM driftstop_due ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
              PERFORM set_config('driftstop.due_turn', '', true);
            END IF;
            IF driftstop_new <> driftstop_old THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[driftstop_new, driftstop_old]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (driftstop_new, pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
            RETURN NULL;
          END;
        END IF;
        IF TG_OP = 'INSERT' AND ((SELECT new."component_version_id" IS NOT NULL FROM (SELECT "new"."component_version_id") AS "golden_path_member"))
          OR TG_OP = 'UPDATE' AND ((("new"."component_id" IS DISTINCT FROM "old"."component_id") OR ("new"."component_version_id" IS DISTINCT FROM "old"."component_version_id")) AND ((SELECT new."component_version_id" IS NOT NULL FROM (SELECT "new"."component_version_id") AS "golden_path_member"))) THEN
            LOCK TABLE "public"."component_version" IN ACCESS SHARE MODE;
            IF TG_OP = 'UPDATE' AND ('component-bom component_version.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C") <> ('component-bom component_version.component_id=' || coalesce("old"."component_id"::text, '') COLLATE "C") THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[('component-bom component_version.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C"), ('component-bom component_version.component_id=' || coalesce("old"."component_id"::text, '') COLLATE "C")]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (('component-bom component_version.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C"), pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
        END IF;
        IF TG_OP = 'INSERT' THEN
          IF (CASE WHEN ((SELECT new."component_version_id" IS NOT NULL FROM (SELECT "new"."component_version_id") AS "golden_path_member")) AND ((SELECT EXISTS (
        SELECT FROM "component_version" v
        WHERE v."id" = new."component_version_id"
          AND v."component_id" = new."component_id") FROM (SELECT "new"."component_id", "new"."component_version_id") AS "golden_path_member") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN ((("new"."component_id" IS DISTINCT FROM "old"."component_id") OR ("new"."component_version_id" IS DISTINCT FROM "old"."component_version_id")) AND ((SELECT new."component_version_id" IS NOT NULL FROM (SELECT "new"."component_version_id") AS "golden_path_member"))) AND ((SELECT EXISTS (
        SELECT FROM "component_version" v
        WHERE v."id" = new."component_version_id"
          AND v."component_id" = new."component_id") FROM (SELECT "new"."component_id", "new"."component_version_id") AS "golden_path_member") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_golden_member_version_lock_e86349e81aa4ebe5:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_NARGS = 0 THEN
          DECLARE
            driftstop_new text;
            driftstop_old text;
          BEGIN
              SELECT CASE TG_OP WHEN 'DELETE' THEN ('component-bom golden_path.id=' || coalesce("old"."id"::text, '') COLLATE "C") ELSE ('component-bom golden_path.id=' || coalesce("new"."id"::text, '') COLLATE "C") END,
                CASE TG_OP WHEN 'INSERT' THEN ('component-bom golden_path.id=' || coalesce("new"."id"::text, '') COLLATE "C") ELSE ('component-bom golden_path.id=' || coalesce("old"."id"::text, '') COLLATE "C") END INTO driftstop_new, driftstop_old;
            IF starts_with(TG_NAME, 'driftstop_0_') THEN
              IF driftstop_new = driftstop_old
                AND coalesce(current_setting('driftstop.due_turn', true), '') IN ('', driftstop_new) THEN
                driftstop_new := set_config('driftstop.due_turn', driftstop_new, true);
              ELSE
                INSERT INTO "driftstop"."due_turns" SELECT pg_current_xact_id(), name
                FROM unnest(ARRAY[driftstop_new, driftstop_old, current_setting('driftstop.due_turn', true)]) AS name
                WHERE name NOT IN ('', '*') ON CONFLICT DO NOTHING;
                driftstop_new := set_config('driftstop.due_turn', '*', true);
              END IF;
              RETURN NULL;
            END IF;
            IF current_setting('driftstop.due_turn', true) = '*' THEN
              WITH driftstop_due AS (
                DELETE FROM "driftstop"."due_turns" WHERE holder = pg_current_xact_id() RETURNING name)
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT name COLLATE "C", pg_current_xact_id() FROM driftstop_due ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
              PERFORM set_config('driftstop.due_turn', '', true);
            END IF;
            IF driftstop_new <> driftstop_old THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[driftstop_new, driftstop_old]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (driftstop_new, pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
            RETURN NULL;
          END;
        END IF;
        IF TG_OP = 'INSERT' AND ((SELECT new."component_version_id" IS NULL FROM (SELECT "new"."component_version_id") AS "golden_path_member"))
          OR TG_OP = 'UPDATE' AND ((("new"."golden_path_id" IS DISTINCT FROM "old"."golden_path_id") OR ("new"."component_version_id" IS DISTINCT FROM "old"."component_version_id")) AND ((SELECT new."component_version_id" IS NULL FROM (SELECT "new"."component_version_id") AS "golden_path_member"))) THEN
            LOCK TABLE "public"."golden_path" IN ACCESS SHARE MODE;
            IF TG_OP = 'UPDATE' AND ('component-bom golden_path.id=' || coalesce("new"."golden_path_id"::text, '') COLLATE "C") <> ('component-bom golden_path.id=' || coalesce("old"."golden_path_id"::text, '') COLLATE "C") THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[('component-bom golden_path.id=' || coalesce("new"."golden_path_id"::text, '') COLLATE "C"), ('component-bom golden_path.id=' || coalesce("old"."golden_path_id"::text, '') COLLATE "C")]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (('component-bom golden_path.id=' || coalesce("new"."golden_path_id"::text, '') COLLATE "C"), pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
        END IF;
        IF TG_OP = 'INSERT' THEN
          IF (CASE WHEN ((SELECT new."component_version_id" IS NULL FROM (SELECT "new"."component_version_id") AS "golden_path_member")) AND ((SELECT NOT EXISTS (
        SELECT FROM "golden_path" h
        WHERE h."id" = new."golden_path_id"
          AND h."lifecycle_status"::text IN ('approved', 'active')) FROM (SELECT "new"."golden_path_id") AS "golden_path_member") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN ((("new"."golden_path_id" IS DISTINCT FROM "old"."golden_path_id") OR ("new"."component_version_id" IS DISTINCT FROM "old"."component_version_id")) AND ((SELECT new."component_version_id" IS NULL FROM (SELECT "new"."component_version_id") AS "golden_path_member"))) AND ((SELECT NOT EXISTS (
        SELECT FROM "golden_path" h
        WHERE h."id" = new."golden_path_id"
          AND h."lifecycle_status"::text IN ('approved', 'active')) FROM (SELECT "new"."golden_path_id") AS "golden_path_member") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_golden_path_updated_at_df9f47bc1aa4e7f7:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      BEGIN
        IF TG_LEVEL = 'STATEMENT' THEN RETURN NULL; END IF;
        IF (CASE WHEN true
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb(new.*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
          "new"."updated_at" := CAST((now()) AS timestamp with time zone);
        END IF;
        RETURN NEW;
      END
  driftstop.driftstop_golden_path_version_lock_93ecdd571aa4b95e:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_NARGS = 0 THEN
          DECLARE
            driftstop_new text;
            driftstop_old text;
          BEGIN
              SELECT CASE TG_OP WHEN 'DELETE' THEN ('component-bom golden_path.id=' || coalesce("old"."golden_path_id"::text, '') COLLATE "C") ELSE ('component-bom golden_path.id=' || coalesce("new"."golden_path_id"::text, '') COLLATE "C") END,
                CASE TG_OP WHEN 'INSERT' THEN ('component-bom golden_path.id=' || coalesce("new"."golden_path_id"::text, '') COLLATE "C") ELSE ('component-bom golden_path.id=' || coalesce("old"."golden_path_id"::text, '') COLLATE "C") END INTO driftstop_new, driftstop_old;
            IF starts_with(TG_NAME, 'driftstop_0_') THEN
              IF driftstop_new = driftstop_old
                AND coalesce(current_setting('driftstop.due_turn', true), '') IN ('', driftstop_new) THEN
                driftstop_new := set_config('driftstop.due_turn', driftstop_new, true);
              ELSE
                INSERT INTO "driftstop"."due_turns" SELECT pg_current_xact_id(), name
                FROM unnest(ARRAY[driftstop_new, driftstop_old, current_setting('driftstop.due_turn', true)]) AS name
                WHERE name NOT IN ('', '*') ON CONFLICT DO NOTHING;
                driftstop_new := set_config('driftstop.due_turn', '*', true);
              END IF;
              RETURN NULL;
            END IF;
            IF current_setting('driftstop.due_turn', true) = '*' THEN
              WITH driftstop_due AS (
                DELETE FROM "driftstop"."due_turns" WHERE holder = pg_current_xact_id() RETURNING name)
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT name COLLATE "C", pg_current_xact_id() FROM driftstop_due ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
              PERFORM set_config('driftstop.due_turn', '', true);
            END IF;
            IF driftstop_new <> driftstop_old THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[driftstop_new, driftstop_old]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (driftstop_new, pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
            RETURN NULL;
          END;
        END IF;
        IF TG_OP = 'INSERT' AND ((SELECT new."lifecycle_status"::text IN ('approved', 'active') FROM (SELECT "new"."lifecycle_status") AS "golden_path"))
          OR TG_OP = 'UPDATE' AND ((("new"."id" IS DISTINCT FROM "old"."id") OR ("new"."lifecycle_status" IS DISTINCT FROM "old"."lifecycle_status")) AND ((SELECT new."lifecycle_status"::text IN ('approved', 'active') FROM (SELECT "new"."lifecycle_status") AS "golden_path"))) THEN
            LOCK TABLE "public"."golden_path_member" IN ACCESS SHARE MODE;
            IF TG_OP = 'UPDATE' AND ('component-bom golden_path.id=' || coalesce("new"."id"::text, '') COLLATE "C") <> ('component-bom golden_path.id=' || coalesce("old"."id"::text, '') COLLATE "C") THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[('component-bom golden_path.id=' || coalesce("new"."id"::text, '') COLLATE "C"), ('component-bom golden_path.id=' || coalesce("old"."id"::text, '') COLLATE "C")]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (('component-bom golden_path.id=' || coalesce("new"."id"::text, '') COLLATE "C"), pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
        END IF;
        IF TG_OP = 'INSERT' THEN
          IF (CASE WHEN ((SELECT new."lifecycle_status"::text IN ('approved', 'active') FROM (SELECT "new"."lifecycle_status") AS "golden_path")) AND ((SELECT NOT EXISTS (
        SELECT FROM "golden_path_member" m
        WHERE m."golden_path_id" = new."id"
          AND m."component_version_id" IS NULL) FROM (SELECT "new"."id") AS "golden_path") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN ((("new"."id" IS DISTINCT FROM "old"."id") OR ("new"."lifecycle_status" IS DISTINCT FROM "old"."lifecycle_status")) AND ((SELECT new."lifecycle_status"::text IN ('approved', 'active') FROM (SELECT "new"."lifecycle_status") AS "golden_path"))) AND ((SELECT NOT EXISTS (
        SELECT FROM "golden_path_member" m
        WHERE m."golden_path_id" = new."id"
          AND m."component_version_id" IS NULL) FROM (SELECT "new"."id") AS "golden_path") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_governance_status_updated_at_2fbb9af61aa4f846:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      BEGIN
        IF TG_LEVEL = 'STATEMENT' THEN RETURN NULL; END IF;
        IF (CASE WHEN true
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb(new.*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
          "new"."updated_at" := CAST((now()) AS timestamp with time zone);
        END IF;
        RETURN NEW;
      END
  driftstop.driftstop_lifecycle_governance_5aee8cc01aa431ea:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_OP = 'INSERT' THEN
          IF EXISTS (SELECT FROM "driftstop_added" AS new WHERE (CASE WHEN (SELECT CASE "governance_status"
        WHEN 'approved_for_reuse' THEN "lifecycle_status" = 'active'
        WHEN 'experimental' THEN "lifecycle_status" <> 'retired'
        ELSE true
      END FROM (SELECT "new"."lifecycle_status", "new"."governance_status") AS "component") IS FALSE
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END)) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN (("new"."lifecycle_status" IS DISTINCT FROM "old"."lifecycle_status") OR ("new"."governance_status" IS DISTINCT FROM "old"."governance_status")) AND ((SELECT CASE "governance_status"
        WHEN 'approved_for_reuse' THEN "lifecycle_status" = 'active'
        WHEN 'experimental' THEN "lifecycle_status" <> 'retired'
        ELSE true
      END FROM (SELECT "new"."lifecycle_status", "new"."governance_status") AS "component") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_no_activation_when_retired_cb1d2a221aa4b682:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_NARGS = 0 THEN
          DECLARE
            driftstop_new text;
            driftstop_old text;
          BEGIN
              SELECT CASE TG_OP WHEN 'DELETE' THEN ('component-bom component.id=' || coalesce("old"."id"::text, '') COLLATE "C") ELSE ('component-bom component.id=' || coalesce("new"."id"::text, '') COLLATE "C") END,
                CASE TG_OP WHEN 'INSERT' THEN ('component-bom component.id=' || coalesce("new"."id"::text, '') COLLATE "C") ELSE ('component-bom component.id=' || coalesce("old"."id"::text, '') COLLATE "C") END INTO driftstop_new, driftstop_old;
            IF starts_with(TG_NAME, 'driftstop_0_') THEN
              IF driftstop_new = driftstop_old
                AND coalesce(current_setting('driftstop.due_turn', true), '') IN ('', driftstop_new) THEN
                driftstop_new := set_config('driftstop.due_turn', driftstop_new, true);
              ELSE
                INSERT INTO "driftstop"."due_turns" SELECT pg_current_xact_id(), name
                FROM unnest(ARRAY[driftstop_new, driftstop_old, current_setting('driftstop.due_turn', true)]) AS name
                WHERE name NOT IN ('', '*') ON CONFLICT DO NOTHING;
                driftstop_new := set_config('driftstop.due_turn', '*', true);
              END IF;
              RETURN NULL;
            END IF;
            IF current_setting('driftstop.due_turn', true) = '*' THEN
              WITH driftstop_due AS (
                DELETE FROM "driftstop"."due_turns" WHERE holder = pg_current_xact_id() RETURNING name)
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT name COLLATE "C", pg_current_xact_id() FROM driftstop_due ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
              PERFORM set_config('driftstop.due_turn', '', true);
            END IF;
            IF driftstop_new <> driftstop_old THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[driftstop_new, driftstop_old]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (driftstop_new, pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
            RETURN NULL;
          END;
        END IF;
        IF TG_OP = 'INSERT' AND ((SELECT new."lifecycle_status" = 'active' FROM (SELECT "new"."lifecycle_status") AS "component_version"))
          OR TG_OP = 'UPDATE' AND ((("new"."component_id" IS DISTINCT FROM "old"."component_id") OR ("new"."lifecycle_status" IS DISTINCT FROM "old"."lifecycle_status")) AND ((SELECT new."lifecycle_status" = 'active' FROM (SELECT "new"."lifecycle_status") AS "component_version"))) THEN
            LOCK TABLE "public"."component" IN ACCESS SHARE MODE;
            IF TG_OP = 'UPDATE' AND ('component-bom component.id=' || coalesce("new"."component_id"::text, '') COLLATE "C") <> ('component-bom component.id=' || coalesce("old"."component_id"::text, '') COLLATE "C") THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[('component-bom component.id=' || coalesce("new"."component_id"::text, '') COLLATE "C"), ('component-bom component.id=' || coalesce("old"."component_id"::text, '') COLLATE "C")]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (('component-bom component.id=' || coalesce("new"."component_id"::text, '') COLLATE "C"), pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
        END IF;
        IF TG_OP = 'INSERT' THEN
          IF (CASE WHEN ((SELECT new."lifecycle_status" = 'active' FROM (SELECT "new"."lifecycle_status") AS "component_version")) AND ((SELECT NOT EXISTS (
        SELECT FROM "component" c
        WHERE c."id" = new."component_id"
          AND c."lifecycle_status" = 'retired') FROM (SELECT "new"."component_id") AS "component_version") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN ((("new"."component_id" IS DISTINCT FROM "old"."component_id") OR ("new"."lifecycle_status" IS DISTINCT FROM "old"."lifecycle_status")) AND ((SELECT new."lifecycle_status" = 'active' FROM (SELECT "new"."lifecycle_status") AS "component_version"))) AND ((SELECT NOT EXISTS (
        SELECT FROM "component" c
        WHERE c."id" = new."component_id"
          AND c."lifecycle_status" = 'retired') FROM (SELECT "new"."component_id") AS "component_version") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_publication_keeps_its_bom_96ce8dc81aa4dda2:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_NARGS = 0 THEN
          DECLARE
            driftstop_new text;
            driftstop_old text;
          BEGIN
              SELECT CASE TG_OP WHEN 'DELETE' THEN ('component-bom publication.id=' || coalesce("old"."publication_id"::text, '') COLLATE "C") ELSE ('component-bom publication.id=' || coalesce("new"."publication_id"::text, '') COLLATE "C") END,
                CASE TG_OP WHEN 'INSERT' THEN ('component-bom publication.id=' || coalesce("new"."publication_id"::text, '') COLLATE "C") ELSE ('component-bom publication.id=' || coalesce("old"."publication_id"::text, '') COLLATE "C") END INTO driftstop_new, driftstop_old;
            IF starts_with(TG_NAME, 'driftstop_0_') THEN
              IF driftstop_new = driftstop_old
                AND coalesce(current_setting('driftstop.due_turn', true), '') IN ('', driftstop_new) THEN
                driftstop_new := set_config('driftstop.due_turn', driftstop_new, true);
              ELSE
                INSERT INTO "driftstop"."due_turns" SELECT pg_current_xact_id(), name
                FROM unnest(ARRAY[driftstop_new, driftstop_old, current_setting('driftstop.due_turn', true)]) AS name
                WHERE name NOT IN ('', '*') ON CONFLICT DO NOTHING;
                driftstop_new := set_config('driftstop.due_turn', '*', true);
              END IF;
              RETURN NULL;
            END IF;
            IF current_setting('driftstop.due_turn', true) = '*' THEN
              WITH driftstop_due AS (
                DELETE FROM "driftstop"."due_turns" WHERE holder = pg_current_xact_id() RETURNING name)
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT name COLLATE "C", pg_current_xact_id() FROM driftstop_due ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
              PERFORM set_config('driftstop.due_turn', '', true);
            END IF;
            IF driftstop_new <> driftstop_old THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[driftstop_new, driftstop_old]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (driftstop_new, pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
            RETURN NULL;
          END;
        END IF;
        IF TG_OP = 'UPDATE' AND ("new"."id" IS DISTINCT FROM "old"."id")
          OR TG_OP = 'DELETE' AND (true)
          OR TG_OP = 'TRUNCATE' THEN
            LOCK TABLE "public"."bom_entry" IN ACCESS SHARE MODE;
            IF TG_OP = 'TRUNCATE' THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT ('component-bom publication.id=' || coalesce("old"."id"::text, '') COLLATE "C"), pg_current_xact_id() FROM "public"."publication" AS old ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
            IF TG_OP = 'UPDATE' AND ('component-bom publication.id=' || coalesce("new"."id"::text, '') COLLATE "C") <> ('component-bom publication.id=' || coalesce("old"."id"::text, '') COLLATE "C") THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[('component-bom publication.id=' || coalesce("new"."id"::text, '') COLLATE "C"), ('component-bom publication.id=' || coalesce("old"."id"::text, '') COLLATE "C")]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (CASE TG_OP WHEN 'DELETE' THEN ('component-bom publication.id=' || coalesce("old"."id"::text, '') COLLATE "C") ELSE ('component-bom publication.id=' || coalesce("new"."id"::text, '') COLLATE "C") END, pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
            END IF;
        END IF;
        IF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN ("new"."id" IS DISTINCT FROM "old"."id") AND ((SELECT old."lifecycle_status"::text IN ('enacted', 'superseded', 'retired')
      AND EXISTS (SELECT FROM "bom_entry" e WHERE e."publication_id" = old."id") FROM (SELECT "old"."id", "old"."lifecycle_status") AS "publication"))
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("old".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'DELETE' THEN
          IF (CASE WHEN (SELECT old."lifecycle_status"::text IN ('enacted', 'superseded', 'retired')
      AND EXISTS (SELECT FROM "bom_entry" e WHERE e."publication_id" = old."id") FROM (SELECT "old"."id", "old"."lifecycle_status") AS "publication")
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("old".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'TRUNCATE' THEN
          IF current_setting('transaction_isolation') <> 'read committed'
            OR EXISTS (SELECT FROM "public"."publication" AS old WHERE (CASE WHEN (SELECT old."lifecycle_status"::text IN ('enacted', 'superseded', 'retired')
      AND EXISTS (SELECT FROM "bom_entry" e WHERE e."publication_id" = old."id") FROM (SELECT "old"."id", "old"."lifecycle_status") AS "publication")
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("old".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END)) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_publication_stays_locked_996bc8381aa4ae5d:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN (("new"."lifecycle_status" IS DISTINCT FROM "old"."lifecycle_status") AND ((SELECT old."lifecycle_status"::text IN ('enacted', 'superseded', 'retired') FROM (SELECT "new"."lifecycle_status") AS "publication"))) AND ((SELECT new."lifecycle_status"::text IN ('enacted', 'superseded', 'retired') IS TRUE FROM (SELECT "new"."lifecycle_status") AS "publication") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_retire_active_version_8dae987a1aa4e62a:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      BEGIN
        IF TG_NARGS = 0 THEN
          DECLARE
            driftstop_new text;
            driftstop_old text;
          BEGIN
              SELECT CASE TG_OP WHEN 'DELETE' THEN ('component-bom component.id=' || coalesce("old"."component_id"::text, '') COLLATE "C") ELSE ('component-bom component.id=' || coalesce("new"."component_id"::text, '') COLLATE "C") END,
                CASE TG_OP WHEN 'INSERT' THEN ('component-bom component.id=' || coalesce("new"."component_id"::text, '') COLLATE "C") ELSE ('component-bom component.id=' || coalesce("old"."component_id"::text, '') COLLATE "C") END INTO driftstop_new, driftstop_old;
            IF starts_with(TG_NAME, 'driftstop_0_') THEN
              IF driftstop_new = driftstop_old
                AND coalesce(current_setting('driftstop.due_turn', true), '') IN ('', driftstop_new) THEN
                driftstop_new := set_config('driftstop.due_turn', driftstop_new, true);
              ELSE
                INSERT INTO "driftstop"."due_turns" SELECT pg_current_xact_id(), name
                FROM unnest(ARRAY[driftstop_new, driftstop_old, current_setting('driftstop.due_turn', true)]) AS name
                WHERE name NOT IN ('', '*') ON CONFLICT DO NOTHING;
                driftstop_new := set_config('driftstop.due_turn', '*', true);
              END IF;
              RETURN NULL;
            END IF;
            IF current_setting('driftstop.due_turn', true) = '*' THEN
              WITH driftstop_due AS (
                DELETE FROM "driftstop"."due_turns" WHERE holder = pg_current_xact_id() RETURNING name)
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT name COLLATE "C", pg_current_xact_id() FROM driftstop_due ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
              PERFORM set_config('driftstop.due_turn', '', true);
            END IF;
            IF driftstop_new <> driftstop_old THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[driftstop_new, driftstop_old]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (driftstop_new, pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
            RETURN NULL;
          END;
        END IF;
        IF TG_OP = 'UPDATE' AND ((SELECT new."lifecycle_status" = 'retired' FROM (SELECT "new"."lifecycle_status") AS "component")) THEN
            LOCK TABLE "public"."component_version" IN ACCESS SHARE MODE;
            IF TG_OP = 'UPDATE' AND ('component-bom component.id=' || coalesce("new"."id"::text, '') COLLATE "C") <> ('component-bom component.id=' || coalesce("old"."id"::text, '') COLLATE "C") THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[('component-bom component.id=' || coalesce("new"."id"::text, '') COLLATE "C"), ('component-bom component.id=' || coalesce("old"."id"::text, '') COLLATE "C")]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (('component-bom component.id=' || coalesce("new"."id"::text, '') COLLATE "C"), pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
        END IF;
        IF TG_LEVEL = 'STATEMENT' THEN RETURN NULL; END IF;
        IF (CASE WHEN ((SELECT new."lifecycle_status" = 'retired' FROM (SELECT "new"."lifecycle_status") AS "component")) AND ((TG_OP = 'INSERT') OR ((TG_OP = 'UPDATE') AND (("new"."id" IS DISTINCT FROM "old"."id") OR ("new"."lifecycle_status" IS DISTINCT FROM "old"."lifecycle_status"))))
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb(new.*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
          UPDATE "public"."component_version" SET "lifecycle_status" = CAST('retired' AS text)
          WHERE ("component_id" = new."id" AND "lifecycle_status" = 'active') AND (to_jsonb("component_version"."lifecycle_status") IS DISTINCT FROM to_jsonb(CAST('retired' AS text)));
        END IF;
        RETURN NEW;
      END
  driftstop.driftstop_reuse_first_ee1277581aa4f8bd:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_NARGS = 0 THEN
          DECLARE
            driftstop_new text;
            driftstop_old text;
          BEGIN
              SELECT CASE TG_OP WHEN 'DELETE' THEN ('component-bom reuse_decision.id=' || coalesce("old"."id"::text, '') COLLATE "C") ELSE ('component-bom reuse_decision.id=' || coalesce("new"."id"::text, '') COLLATE "C") END,
                CASE TG_OP WHEN 'INSERT' THEN ('component-bom reuse_decision.id=' || coalesce("new"."id"::text, '') COLLATE "C") ELSE ('component-bom reuse_decision.id=' || coalesce("old"."id"::text, '') COLLATE "C") END INTO driftstop_new, driftstop_old;
            IF starts_with(TG_NAME, 'driftstop_0_') THEN
              IF driftstop_new = driftstop_old
                AND coalesce(current_setting('driftstop.due_turn', true), '') IN ('', driftstop_new) THEN
                driftstop_new := set_config('driftstop.due_turn', driftstop_new, true);
              ELSE
                INSERT INTO "driftstop"."due_turns" SELECT pg_current_xact_id(), name
                FROM unnest(ARRAY[driftstop_new, driftstop_old, current_setting('driftstop.due_turn', true)]) AS name
                WHERE name NOT IN ('', '*') ON CONFLICT DO NOTHING;
                driftstop_new := set_config('driftstop.due_turn', '*', true);
              END IF;
              RETURN NULL;
            END IF;
            IF current_setting('driftstop.due_turn', true) = '*' THEN
              WITH driftstop_due AS (
                DELETE FROM "driftstop"."due_turns" WHERE holder = pg_current_xact_id() RETURNING name)
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT name COLLATE "C", pg_current_xact_id() FROM driftstop_due ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
              PERFORM set_config('driftstop.due_turn', '', true);
            END IF;
            IF driftstop_new <> driftstop_old THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[driftstop_new, driftstop_old]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (driftstop_new, pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
            RETURN NULL;
          END;
        END IF;
        IF TG_OP = 'INSERT' AND (true)
          OR TG_OP = 'UPDATE' AND ("new"."reuse_decision_id" IS DISTINCT FROM "old"."reuse_decision_id") THEN
            LOCK TABLE "public"."reuse_decision" IN ACCESS SHARE MODE;
            IF TG_OP = 'UPDATE' AND ('component-bom reuse_decision.id=' || coalesce("new"."reuse_decision_id"::text, '') COLLATE "C") <> ('component-bom reuse_decision.id=' || coalesce("old"."reuse_decision_id"::text, '') COLLATE "C") THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[('component-bom reuse_decision.id=' || coalesce("new"."reuse_decision_id"::text, '') COLLATE "C"), ('component-bom reuse_decision.id=' || coalesce("old"."reuse_decision_id"::text, '') COLLATE "C")]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (('component-bom reuse_decision.id=' || coalesce("new"."reuse_decision_id"::text, '') COLLATE "C"), pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
        END IF;
        IF TG_OP = 'INSERT' THEN
          IF (CASE WHEN (SELECT EXISTS (
        SELECT FROM "reuse_decision" d
        WHERE d."id" = new."reuse_decision_id"
          AND d."decision_type" IN ('create_new', 'extend_variant')
          AND d."approval_ref" ~ '\S') FROM (SELECT "new"."reuse_decision_id") AS "component") IS FALSE
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN ("new"."reuse_decision_id" IS DISTINCT FROM "old"."reuse_decision_id") AND ((SELECT EXISTS (
        SELECT FROM "reuse_decision" d
        WHERE d."id" = new."reuse_decision_id"
          AND d."decision_type" IN ('create_new', 'extend_variant')
          AND d."approval_ref" ~ '\S') FROM (SELECT "new"."reuse_decision_id") AS "component") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_single_subject_517d29391aa4ac24:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_OP = 'INSERT' THEN
          IF EXISTS (SELECT FROM "driftstop_added" AS new WHERE (CASE WHEN (SELECT ("component_id" IS NOT NULL) = ("subject_type" IN ('component', 'component_version'))
      AND ("component_version_id" IS NOT NULL) = ("subject_type" = 'component_version')
      AND ("bom_entry_id" IS NOT NULL) = ("subject_type" = 'bom_entry')
      AND ("compatibility_rule_id" IS NOT NULL) = ("subject_type" = 'compatibility_rule') FROM (SELECT "new"."subject_type", "new"."component_id", "new"."component_version_id", "new"."bom_entry_id", "new"."compatibility_rule_id") AS "change_set_subject") IS FALSE
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END)) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN (("new"."subject_type" IS DISTINCT FROM "old"."subject_type") OR ("new"."component_id" IS DISTINCT FROM "old"."component_id") OR ("new"."component_version_id" IS DISTINCT FROM "old"."component_version_id") OR ("new"."bom_entry_id" IS DISTINCT FROM "old"."bom_entry_id") OR ("new"."compatibility_rule_id" IS DISTINCT FROM "old"."compatibility_rule_id")) AND ((SELECT ("component_id" IS NOT NULL) = ("subject_type" IN ('component', 'component_version'))
      AND ("component_version_id" IS NOT NULL) = ("subject_type" = 'component_version')
      AND ("bom_entry_id" IS NOT NULL) = ("subject_type" = 'bom_entry')
      AND ("compatibility_rule_id" IS NOT NULL) = ("subject_type" = 'compatibility_rule') FROM (SELECT "new"."subject_type", "new"."component_id", "new"."component_version_id", "new"."bom_entry_id", "new"."compatibility_rule_id") AS "change_set_subject") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_subject_consistency_6f3a341c1aa4840a:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_NARGS = 0 THEN
          DECLARE
            driftstop_new text;
            driftstop_old text;
          BEGIN
              SELECT CASE TG_OP WHEN 'DELETE' THEN ('component-bom change_set_subject.component_id=' || coalesce("old"."component_id"::text, '') COLLATE "C") ELSE ('component-bom change_set_subject.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C") END,
                CASE TG_OP WHEN 'INSERT' THEN ('component-bom change_set_subject.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C") ELSE ('component-bom change_set_subject.component_id=' || coalesce("old"."component_id"::text, '') COLLATE "C") END INTO driftstop_new, driftstop_old;
            IF starts_with(TG_NAME, 'driftstop_0_') THEN
              IF driftstop_new = driftstop_old
                AND coalesce(current_setting('driftstop.due_turn', true), '') IN ('', driftstop_new) THEN
                driftstop_new := set_config('driftstop.due_turn', driftstop_new, true);
              ELSE
                INSERT INTO "driftstop"."due_turns" SELECT pg_current_xact_id(), name
                FROM unnest(ARRAY[driftstop_new, driftstop_old, current_setting('driftstop.due_turn', true)]) AS name
                WHERE name NOT IN ('', '*') ON CONFLICT DO NOTHING;
                driftstop_new := set_config('driftstop.due_turn', '*', true);
              END IF;
              RETURN NULL;
            END IF;
            IF current_setting('driftstop.due_turn', true) = '*' THEN
              WITH driftstop_due AS (
                DELETE FROM "driftstop"."due_turns" WHERE holder = pg_current_xact_id() RETURNING name)
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT name COLLATE "C", pg_current_xact_id() FROM driftstop_due ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
              PERFORM set_config('driftstop.due_turn', '', true);
            END IF;
            IF driftstop_new <> driftstop_old THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[driftstop_new, driftstop_old]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (driftstop_new, pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
            RETURN NULL;
          END;
        END IF;
        IF TG_OP = 'INSERT' AND ((SELECT new."component_version_id" IS NOT NULL AND new."component_id" IS NOT NULL FROM (SELECT "new"."component_id", "new"."component_version_id") AS "change_set_subject"))
          OR TG_OP = 'UPDATE' AND ((("new"."component_id" IS DISTINCT FROM "old"."component_id") OR ("new"."component_version_id" IS DISTINCT FROM "old"."component_version_id")) AND ((SELECT new."component_version_id" IS NOT NULL AND new."component_id" IS NOT NULL FROM (SELECT "new"."component_id", "new"."component_version_id") AS "change_set_subject"))) THEN
            LOCK TABLE "public"."component_version" IN ACCESS SHARE MODE;
            IF TG_OP = 'UPDATE' AND ('component-bom change_set_subject.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C") <> ('component-bom change_set_subject.component_id=' || coalesce("old"."component_id"::text, '') COLLATE "C") THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[('component-bom change_set_subject.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C"), ('component-bom change_set_subject.component_id=' || coalesce("old"."component_id"::text, '') COLLATE "C")]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (('component-bom change_set_subject.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C"), pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
        END IF;
        IF TG_OP = 'INSERT' THEN
          IF (CASE WHEN ((SELECT new."component_version_id" IS NOT NULL AND new."component_id" IS NOT NULL FROM (SELECT "new"."component_id", "new"."component_version_id") AS "change_set_subject")) AND ((SELECT EXISTS (
        SELECT FROM "component_version" v
        WHERE v."id" = new."component_version_id"
          AND v."component_id" = new."component_id") FROM (SELECT "new"."component_id", "new"."component_version_id") AS "change_set_subject") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN ((("new"."component_id" IS DISTINCT FROM "old"."component_id") OR ("new"."component_version_id" IS DISTINCT FROM "old"."component_version_id")) AND ((SELECT new."component_version_id" IS NOT NULL AND new."component_id" IS NOT NULL FROM (SELECT "new"."component_id", "new"."component_version_id") AS "change_set_subject"))) AND ((SELECT EXISTS (
        SELECT FROM "component_version" v
        WHERE v."id" = new."component_version_id"
          AND v."component_id" = new."component_id") FROM (SELECT "new"."component_id", "new"."component_version_id") AS "change_set_subject") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_usage_type_updated_at_391f3e3a1aa485de:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      BEGIN
        IF TG_LEVEL = 'STATEMENT' THEN RETURN NULL; END IF;
        IF (CASE WHEN true
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb(new.*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
          "new"."updated_at" := CAST((now()) AS timestamp with time zone);
        END IF;
        RETURN NEW;
      END
  driftstop.driftstop_variant_base_b03da1f01aa4dac3:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_LEVEL = 'STATEMENT' AND TG_WHEN = 'BEFORE' THEN
          INSERT INTO "driftstop"."turns" AS turn (name, holder) VALUES ('component-bom', pg_current_xact_id())
          ON CONFLICT (name) DO UPDATE SET holder = excluded.holder WHERE turn.holder <> excluded.holder;
          IF TG_OP <> 'TRUNCATE' OR TG_NARGS = 0 THEN RETURN NULL; END IF;
        END IF;
        IF TG_OP = 'INSERT' THEN
          IF (CASE WHEN (SELECT NOT EXISTS (
        SELECT FROM "reuse_decision" d
        WHERE d."id" = new."reuse_decision_id"
          AND d."decision_type" = 'extend_variant'
          AND d."target_component_id" IS DISTINCT FROM new."base_component_id")
      AND (new."base_component_id" IS NULL OR (
        WITH RECURSIVE lineage (ancestor, its_base) AS (
          SELECT c."id", c."base_component_id" FROM "component" c
          WHERE c."id" = new."base_component_id"
          UNION
          SELECT c."id", c."base_component_id" FROM "component" c, lineage
          WHERE c."id" = lineage.its_base)
        SELECT count(*) > 0 AND bool_and(ancestor <> new."id") FROM lineage)) FROM (SELECT "new"."id", "new"."reuse_decision_id", "new"."base_component_id") AS "component") IS FALSE
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN (("new"."id" IS DISTINCT FROM "old"."id") OR ("new"."reuse_decision_id" IS DISTINCT FROM "old"."reuse_decision_id") OR ("new"."base_component_id" IS DISTINCT FROM "old"."base_component_id")) AND ((SELECT NOT EXISTS (
        SELECT FROM "reuse_decision" d
        WHERE d."id" = new."reuse_decision_id"
          AND d."decision_type" = 'extend_variant'
          AND d."target_component_id" IS DISTINCT FROM new."base_component_id")
      AND (new."base_component_id" IS NULL OR (
        WITH RECURSIVE lineage (ancestor, its_base) AS (
          SELECT c."id", c."base_component_id" FROM "component" c
          WHERE c."id" = new."base_component_id"
          UNION
          SELECT c."id", c."base_component_id" FROM "component" c, lineage
          WHERE c."id" = lineage.its_base)
        SELECT count(*) > 0 AND bool_and(ancestor <> new."id") FROM lineage)) FROM (SELECT "new"."id", "new"."reuse_decision_id", "new"."base_component_id") AS "component") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_variant_decision_66abed481aa465c0:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_NARGS = 0 THEN
          DECLARE
            driftstop_new text;
            driftstop_old text;
          BEGIN
              SELECT CASE TG_OP WHEN 'DELETE' THEN ('component-bom reuse_decision.id=' || coalesce("old"."id"::text, '') COLLATE "C") ELSE ('component-bom reuse_decision.id=' || coalesce("new"."id"::text, '') COLLATE "C") END,
                CASE TG_OP WHEN 'INSERT' THEN ('component-bom reuse_decision.id=' || coalesce("new"."id"::text, '') COLLATE "C") ELSE ('component-bom reuse_decision.id=' || coalesce("old"."id"::text, '') COLLATE "C") END INTO driftstop_new, driftstop_old;
            IF starts_with(TG_NAME, 'driftstop_0_') THEN
              IF driftstop_new = driftstop_old
                AND coalesce(current_setting('driftstop.due_turn', true), '') IN ('', driftstop_new) THEN
                driftstop_new := set_config('driftstop.due_turn', driftstop_new, true);
              ELSE
                INSERT INTO "driftstop"."due_turns" SELECT pg_current_xact_id(), name
                FROM unnest(ARRAY[driftstop_new, driftstop_old, current_setting('driftstop.due_turn', true)]) AS name
                WHERE name NOT IN ('', '*') ON CONFLICT DO NOTHING;
                driftstop_new := set_config('driftstop.due_turn', '*', true);
              END IF;
              RETURN NULL;
            END IF;
            IF current_setting('driftstop.due_turn', true) = '*' THEN
              WITH driftstop_due AS (
                DELETE FROM "driftstop"."due_turns" WHERE holder = pg_current_xact_id() RETURNING name)
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT name COLLATE "C", pg_current_xact_id() FROM driftstop_due ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
              PERFORM set_config('driftstop.due_turn', '', true);
            END IF;
            IF driftstop_new <> driftstop_old THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[driftstop_new, driftstop_old]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (driftstop_new, pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
            RETURN NULL;
          END;
        END IF;
        IF TG_OP = 'INSERT' AND ((SELECT new."base_component_id" IS NOT NULL FROM (SELECT "new"."base_component_id") AS "component"))
          OR TG_OP = 'UPDATE' AND ((("new"."reuse_decision_id" IS DISTINCT FROM "old"."reuse_decision_id") OR ("new"."base_component_id" IS DISTINCT FROM "old"."base_component_id")) AND ((SELECT new."base_component_id" IS NOT NULL FROM (SELECT "new"."base_component_id") AS "component"))) THEN
            LOCK TABLE "public"."reuse_decision" IN ACCESS SHARE MODE;
            IF TG_OP = 'UPDATE' AND ('component-bom reuse_decision.id=' || coalesce("new"."reuse_decision_id"::text, '') COLLATE "C") <> ('component-bom reuse_decision.id=' || coalesce("old"."reuse_decision_id"::text, '') COLLATE "C") THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[('component-bom reuse_decision.id=' || coalesce("new"."reuse_decision_id"::text, '') COLLATE "C"), ('component-bom reuse_decision.id=' || coalesce("old"."reuse_decision_id"::text, '') COLLATE "C")]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (('component-bom reuse_decision.id=' || coalesce("new"."reuse_decision_id"::text, '') COLLATE "C"), pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
        END IF;
        IF TG_OP = 'INSERT' THEN
          IF (CASE WHEN ((SELECT new."base_component_id" IS NOT NULL FROM (SELECT "new"."base_component_id") AS "component")) AND ((SELECT NOT EXISTS (
        SELECT FROM "reuse_decision" d
        WHERE d."id" = new."reuse_decision_id"
          AND d."decision_type" = 'create_new') FROM (SELECT "new"."reuse_decision_id") AS "component") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN ((("new"."reuse_decision_id" IS DISTINCT FROM "old"."reuse_decision_id") OR ("new"."base_component_id" IS DISTINCT FROM "old"."base_component_id")) AND ((SELECT new."base_component_id" IS NOT NULL FROM (SELECT "new"."base_component_id") AS "component"))) AND ((SELECT NOT EXISTS (
        SELECT FROM "reuse_decision" d
        WHERE d."id" = new."reuse_decision_id"
          AND d."decision_type" = 'create_new') FROM (SELECT "new"."reuse_decision_id") AS "component") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_version_activated_at_abcea08c1aa41189:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_search text;
        driftstop_stored record;
      BEGIN
        IF TG_LEVEL = 'STATEMENT' THEN RETURN NULL; END IF;
        IF (CASE WHEN (SELECT new."lifecycle_status" = 'active' AND old."lifecycle_status" IS DISTINCT FROM 'active' FROM (SELECT "new"."lifecycle_status") AS "component_version")
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb(new.*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
          IF TG_OP = 'INSERT' AND has_table_privilege(TG_RELID, 'SELECT')
              AND (current_setting('row_security')::boolean OR NOT row_security_active(TG_RELID)) THEN
            driftstop_search := (
              SELECT string_agg(format('SELECT true AS is_there, %s AS value FROM ONLY %s WHERE %s',
                '"activated_at"'::text, TG_RELID::regclass, key.matches), ' UNION ALL ') || ' LIMIT 1'
              FROM pg_index i, LATERAL (
                SELECT array_agg(attname::text) AS names,
                  format('FROM (SELECT %s FROM (SELECT ($1).*) AS sent) AS sent WHERE %s',
                    string_agg(format('%s AS %I', coalesce(pg_get_expr(adbin, adrelid),
                      quote_ident(attname)), attname), ', '),
                    coalesce(pg_get_expr(i.indpred, i.indrelid), 'true')) AS source
                FROM pg_attribute
                LEFT JOIN pg_attrdef ON attgenerated <> '' AND (adrelid, adnum) = (attrelid, attnum)
                WHERE attrelid = i.indrelid AND attnum > 0 AND (
                  attnum = ANY ((i.indkey::int2[])[0:i.indnkeyatts - 1])
                  OR concat(i.indexprs, i.indpred) LIKE concat('%:varattno ', attnum, ' %'))
              ) AS sent, LATERAL (
                SELECT concat_ws(' AND ', pg_get_expr(i.indpred, i.indrelid), string_agg(format(
                  '((%1$s) OPERATOR(%2$s.=) (SELECT %1$s %3$s)' || CASE
                    WHEN pg_get_indexdef(i.indexrelid) LIKE '% NULLS NOT DISTINCT%'
                    THEN ' OR (%1$s) IS NULL AND (SELECT (%1$s) IS NULL %3$s))' ELSE ')' END,
                  pg_get_indexdef(i.indexrelid, part, false),
                  (SELECT opcnamespace::regnamespace FROM pg_opclass WHERE oid = i.indclass[part - 1]),
                  sent.source), ' AND ')) AS matches
                FROM generate_series(1, i.indnkeyatts) AS part
              ) AS key
              WHERE i.indrelid = TG_RELID AND i.indisunique AND i.indisvalid AND i.indimmediate
                AND NOT sent.names && ARRAY['activated_at']::text[] AND NOT EXISTS (
                  SELECT FROM pg_trigger t, regexp_matches(
                    (SELECT prosrc FROM pg_proc WHERE oid = t.tgfoid),
                    '\mnew"?\."?([^".:=]*[^".:=\s])"?\s*:=|(?:;|begin|then|else)\s+new\."?(\w+)'
                      '|(?:\mset|,) "([^"]+)" = cast\(', 'gi'
                  ) AS assigned
                  WHERE t.tgrelid = TG_RELID AND t.tgtype & 7 = 7 AND t.tgname > TG_NAME
                    AND sent.names && (assigned || lower(assigned::text)::text[])));
            IF driftstop_search IS NOT NULL THEN
              EXECUTE driftstop_search INTO driftstop_stored USING NEW;
              IF driftstop_stored.is_there THEN
                "new"."activated_at" := driftstop_stored.value;
                IF "new"."activated_at" IS NULL THEN "new"."activated_at" := CAST((now()) AS timestamp with time zone); END IF;
                RETURN NEW;
              END IF;
            END IF;
          END IF;
          "new"."activated_at" := CAST((now()) AS timestamp with time zone);
        END IF;
        RETURN NEW;
      END
  driftstop.driftstop_version_essentials_063344b31aa4a5cc:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_OP = 'INSERT' THEN
          IF EXISTS (SELECT FROM "driftstop_added" AS new WHERE (CASE WHEN (SELECT ("spec_detail" ~ '\S' AND "changelog_summary" ~ '\S') IS TRUE FROM (SELECT "new"."spec_detail", "new"."changelog_summary") AS "component_version") IS FALSE
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END)) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN (("new"."spec_detail" IS DISTINCT FROM "old"."spec_detail") OR ("new"."changelog_summary" IS DISTINCT FROM "old"."changelog_summary")) AND ((SELECT ("spec_detail" ~ '\S' AND "changelog_summary" ~ '\S') IS TRUE FROM (SELECT "new"."spec_detail", "new"."changelog_summary") AS "component_version") IS FALSE)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_version_hash_53ff5bc11aa48ff1:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      BEGIN
        IF TG_LEVEL = 'STATEMENT' THEN RETURN NULL; END IF;
        IF (CASE WHEN true
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb(new.*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
          "new"."content_hash" := CAST((SELECT encode(sha256(convert_to(jsonb_build_array(
        "spec_detail", "implementation_ref", "changelog_summary", "content_profile"
      )::text, 'UTF8')), 'hex') FROM (SELECT "new"."spec_detail", "new"."changelog_summary", "new"."implementation_ref", "new"."content_profile") AS "component_version") AS text);
        END IF;
        RETURN NEW;
      END
  driftstop.driftstop_version_identity_17020c1c1aa4d774:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN (("new"."component_id" IS DISTINCT FROM "old"."component_id") OR ("new"."version_number" IS DISTINCT FROM "old"."version_number")) AND ((true))
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("old".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_version_lifecycle_1b658d3f1aa47f16:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_refusal jsonb;
      BEGIN
        IF TG_OP = 'INSERT' THEN
          IF EXISTS (SELECT FROM "driftstop_added" AS new WHERE (CASE WHEN NOT coalesce("new"."lifecycle_status" = ANY (ARRAY['draft', 'active']::text[]), false)
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END)) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        ELSIF TG_OP = 'UPDATE' THEN
          IF (CASE WHEN ("new"."lifecycle_status" IS DISTINCT FROM "old"."lifecycle_status") AND (NOT (((NOT coalesce("old"."lifecycle_status" = ANY (ARRAY['draft', 'active', 'deprecated', 'retired', 'superseded']::text[]), false)) AND (coalesce("new"."lifecycle_status" = ANY (ARRAY['draft', 'active', 'deprecated', 'retired', 'superseded']::text[]), false))) OR ((coalesce("old"."lifecycle_status" = ANY (ARRAY['draft']::text[]), false)) AND (coalesce("new"."lifecycle_status" = ANY (ARRAY['active', 'retired']::text[]), false))) OR ((coalesce("old"."lifecycle_status" = ANY (ARRAY['active']::text[]), false)) AND (coalesce("new"."lifecycle_status" = ANY (ARRAY['deprecated', 'superseded', 'retired']::text[]), false))) OR ((coalesce("old"."lifecycle_status" = ANY (ARRAY['deprecated']::text[]), false)) AND (coalesce("new"."lifecycle_status" = ANY (ARRAY['superseded', 'retired']::text[]), false)))))
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb("new".*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
            driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> 0, '{}');
          END IF;
        END IF;
        IF driftstop_refusal IS NOT NULL THEN
          RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
            TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
            MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');
        END IF;
        RETURN coalesce(NEW, OLD);
      END
  driftstop.driftstop_version_number_ed9a9ba51aa454f9:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_search text;
        driftstop_stored record;
      BEGIN
        IF TG_NARGS = 0 THEN
          DECLARE
            driftstop_new text;
            driftstop_old text;
          BEGIN
              driftstop_new := CASE TG_OP WHEN 'DELETE' THEN ('component-bom component_version.component_id=' || coalesce("old"."component_id"::text, '') COLLATE "C") ELSE ('component-bom component_version.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C") END;
              driftstop_old := CASE TG_OP WHEN 'INSERT' THEN ('component-bom component_version.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C") ELSE ('component-bom component_version.component_id=' || coalesce("old"."component_id"::text, '') COLLATE "C") END;
            IF starts_with(TG_NAME, 'driftstop_0_') THEN
              IF driftstop_new = driftstop_old
                AND coalesce(current_setting('driftstop.due_turn', true), '') IN ('', driftstop_new) THEN
                driftstop_new := set_config('driftstop.due_turn', driftstop_new, true);
              ELSE
                INSERT INTO "driftstop"."due_turns" SELECT pg_current_xact_id(), name
                FROM unnest(ARRAY[driftstop_new, driftstop_old, current_setting('driftstop.due_turn', true)]) AS name
                WHERE name NOT IN ('', '*') ON CONFLICT DO NOTHING;
                driftstop_new := set_config('driftstop.due_turn', '*', true);
              END IF;
              RETURN NULL;
            END IF;
            IF current_setting('driftstop.due_turn', true) = '*' THEN
              WITH driftstop_due AS (
                DELETE FROM "driftstop"."due_turns" WHERE holder = pg_current_xact_id() RETURNING name)
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT name COLLATE "C", pg_current_xact_id() FROM driftstop_due ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
              PERFORM set_config('driftstop.due_turn', '', true);
            END IF;
            IF driftstop_new <> driftstop_old THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[driftstop_new, driftstop_old]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (driftstop_new, pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
            RETURN NULL;
          END;
        END IF;
        IF TG_OP = 'INSERT' AND (true) THEN
            LOCK TABLE "public"."component_version" IN ACCESS SHARE MODE;
            IF TG_OP = 'UPDATE' AND ('component-bom component_version.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C") <> ('component-bom component_version.component_id=' || coalesce("old"."component_id"::text, '') COLLATE "C") THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[('component-bom component_version.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C"), ('component-bom component_version.component_id=' || coalesce("old"."component_id"::text, '') COLLATE "C")]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (('component-bom component_version.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C"), pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
        END IF;
        IF TG_LEVEL = 'STATEMENT' THEN RETURN NULL; END IF;
        IF (CASE WHEN true
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb(new.*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
          IF TG_OP = 'INSERT' AND has_table_privilege(TG_RELID, 'SELECT')
              AND (current_setting('row_security')::boolean OR NOT row_security_active(TG_RELID)) THEN
            driftstop_search := (
              SELECT string_agg(format('SELECT true AS is_there, %s AS value FROM ONLY %s WHERE %s',
                '"version_number"'::text, TG_RELID::regclass, key.matches), ' UNION ALL ') || ' LIMIT 1'
              FROM pg_index i, LATERAL (
                SELECT array_agg(attname::text) AS names,
                  format('FROM (SELECT %s FROM (SELECT ($1).*) AS sent) AS sent WHERE %s',
                    string_agg(format('%s AS %I', coalesce(pg_get_expr(adbin, adrelid),
                      quote_ident(attname)), attname), ', '),
                    coalesce(pg_get_expr(i.indpred, i.indrelid), 'true')) AS source
                FROM pg_attribute
                LEFT JOIN pg_attrdef ON attgenerated <> '' AND (adrelid, adnum) = (attrelid, attnum)
                WHERE attrelid = i.indrelid AND attnum > 0 AND (
                  attnum = ANY ((i.indkey::int2[])[0:i.indnkeyatts - 1])
                  OR concat(i.indexprs, i.indpred) LIKE concat('%:varattno ', attnum, ' %'))
              ) AS sent, LATERAL (
                SELECT concat_ws(' AND ', pg_get_expr(i.indpred, i.indrelid), string_agg(format(
                  '((%1$s) OPERATOR(%2$s.=) (SELECT %1$s %3$s)' || CASE
                    WHEN pg_get_indexdef(i.indexrelid) LIKE '% NULLS NOT DISTINCT%'
                    THEN ' OR (%1$s) IS NULL AND (SELECT (%1$s) IS NULL %3$s))' ELSE ')' END,
                  pg_get_indexdef(i.indexrelid, part, false),
                  (SELECT opcnamespace::regnamespace FROM pg_opclass WHERE oid = i.indclass[part - 1]),
                  sent.source), ' AND ')) AS matches
                FROM generate_series(1, i.indnkeyatts) AS part
              ) AS key
              WHERE i.indrelid = TG_RELID AND i.indisunique AND i.indisvalid AND i.indimmediate
                AND NOT sent.names && ARRAY['version_number']::text[] AND NOT EXISTS (
                  SELECT FROM pg_trigger t, regexp_matches(
                    (SELECT prosrc FROM pg_proc WHERE oid = t.tgfoid),
                    '\mnew"?\."?([^".:=]*[^".:=\s])"?\s*:=|(?:;|begin|then|else)\s+new\."?(\w+)'
                      '|(?:\mset|,) "([^"]+)" = cast\(', 'gi'
                  ) AS assigned
                  WHERE t.tgrelid = TG_RELID AND t.tgtype & 7 = 7 AND t.tgname > TG_NAME
                    AND sent.names && (assigned || lower(assigned::text)::text[])));
            IF driftstop_search IS NOT NULL THEN
              EXECUTE driftstop_search INTO driftstop_stored USING NEW;
              IF driftstop_stored.is_there THEN
                "new"."version_number" := driftstop_stored.value;
                RETURN NEW;
              END IF;
            END IF;
          END IF;
          "new"."version_number" := CAST((SELECT (SELECT coalesce(max(v."version_number"), 0) + 1
       FROM "component_version" v
       WHERE v."component_id" = new."component_id") FROM (SELECT "new"."component_id") AS "component_version") AS integer);
        END IF;
        RETURN NEW;
      END
  driftstop.driftstop_version_supersedes_fff43bb51aa4ed77:
    security_definer: true
    settings:
    - search_path=public, pg_temp
    - row_security=off
    body: |-
      #variable_conflict use_column
      DECLARE
        driftstop_search text;
        driftstop_stored record;
      BEGIN
        IF TG_NARGS = 0 THEN
          DECLARE
            driftstop_new text;
            driftstop_old text;
          BEGIN
              driftstop_new := CASE TG_OP WHEN 'DELETE' THEN ('component-bom component_version.component_id=' || coalesce("old"."component_id"::text, '') COLLATE "C") ELSE ('component-bom component_version.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C") END;
              driftstop_old := CASE TG_OP WHEN 'INSERT' THEN ('component-bom component_version.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C") ELSE ('component-bom component_version.component_id=' || coalesce("old"."component_id"::text, '') COLLATE "C") END;
            IF starts_with(TG_NAME, 'driftstop_0_') THEN
              IF driftstop_new = driftstop_old
                AND coalesce(current_setting('driftstop.due_turn', true), '') IN ('', driftstop_new) THEN
                driftstop_new := set_config('driftstop.due_turn', driftstop_new, true);
              ELSE
                INSERT INTO "driftstop"."due_turns" SELECT pg_current_xact_id(), name
                FROM unnest(ARRAY[driftstop_new, driftstop_old, current_setting('driftstop.due_turn', true)]) AS name
                WHERE name NOT IN ('', '*') ON CONFLICT DO NOTHING;
                driftstop_new := set_config('driftstop.due_turn', '*', true);
              END IF;
              RETURN NULL;
            END IF;
            IF current_setting('driftstop.due_turn', true) = '*' THEN
              WITH driftstop_due AS (
                DELETE FROM "driftstop"."due_turns" WHERE holder = pg_current_xact_id() RETURNING name)
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT name COLLATE "C", pg_current_xact_id() FROM driftstop_due ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
              PERFORM set_config('driftstop.due_turn', '', true);
            END IF;
            IF driftstop_new <> driftstop_old THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[driftstop_new, driftstop_old]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (driftstop_new, pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
            RETURN NULL;
          END;
        END IF;
        IF TG_OP = 'INSERT' AND ((SELECT new."lifecycle_status" = 'active' FROM (SELECT "new"."lifecycle_status") AS "component_version"))
          OR TG_OP = 'UPDATE' AND ((SELECT new."lifecycle_status" = 'active' FROM (SELECT "new"."lifecycle_status") AS "component_version")) THEN
            LOCK TABLE "public"."component_version" IN ACCESS SHARE MODE;
            IF TG_OP = 'UPDATE' AND ('component-bom component_version.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C") <> ('component-bom component_version.component_id=' || coalesce("old"."component_id"::text, '') COLLATE "C") THEN
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              SELECT DISTINCT driftstop_name COLLATE "C", pg_current_xact_id() FROM unnest(ARRAY[('component-bom component_version.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C"), ('component-bom component_version.component_id=' || coalesce("old"."component_id"::text, '') COLLATE "C")]) AS driftstop_name ORDER BY 1
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            ELSE
              INSERT INTO "driftstop"."turns" AS turn (name, holder)
              VALUES (('component-bom component_version.component_id=' || coalesce("new"."component_id"::text, '') COLLATE "C"), pg_current_xact_id())
              ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
              WHERE turn.holder <> excluded.holder;
            END IF;
        END IF;
        IF TG_LEVEL = 'STATEMENT' THEN RETURN NULL; END IF;
        IF (CASE WHEN ((SELECT new."lifecycle_status" = 'active' FROM (SELECT "new"."lifecycle_status") AS "component_version")) AND ((TG_OP = 'INSERT' AND NOT EXISTS (SELECT FROM "public"."component_version" WHERE ("component_version"."id") = ("new"."id"))) OR ((TG_OP = 'UPDATE') AND (("new"."component_id" IS DISTINCT FROM "old"."component_id") OR ("new"."lifecycle_status" IS DISTINCT FROM "old"."lifecycle_status") OR ("new"."id" IS DISTINCT FROM "old"."id"))))
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb(new.*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
          IF TG_OP = 'INSERT' AND has_table_privilege(TG_RELID, 'SELECT')
              AND (current_setting('row_security')::boolean OR NOT row_security_active(TG_RELID)) THEN
            driftstop_search := (
              SELECT string_agg(format('SELECT true AS is_there, %s AS value FROM ONLY %s WHERE %s',
                'NULL'::text, TG_RELID::regclass, key.matches), ' UNION ALL ') || ' LIMIT 1'
              FROM pg_index i, LATERAL (
                SELECT array_agg(attname::text) AS names,
                  format('FROM (SELECT %s FROM (SELECT ($1).*) AS sent) AS sent WHERE %s',
                    string_agg(format('%s AS %I', coalesce(pg_get_expr(adbin, adrelid),
                      quote_ident(attname)), attname), ', '),
                    coalesce(pg_get_expr(i.indpred, i.indrelid), 'true')) AS source
                FROM pg_attribute
                LEFT JOIN pg_attrdef ON attgenerated <> '' AND (adrelid, adnum) = (attrelid, attnum)
                WHERE attrelid = i.indrelid AND attnum > 0 AND (
                  attnum = ANY ((i.indkey::int2[])[0:i.indnkeyatts - 1])
                  OR concat(i.indexprs, i.indpred) LIKE concat('%:varattno ', attnum, ' %'))
              ) AS sent, LATERAL (
                SELECT concat_ws(' AND ', pg_get_expr(i.indpred, i.indrelid), string_agg(format(
                  '((%1$s) OPERATOR(%2$s.=) (SELECT %1$s %3$s)' || CASE
                    WHEN pg_get_indexdef(i.indexrelid) LIKE '% NULLS NOT DISTINCT%'
                    THEN ' OR (%1$s) IS NULL AND (SELECT (%1$s) IS NULL %3$s))' ELSE ')' END,
                  pg_get_indexdef(i.indexrelid, part, false),
                  (SELECT opcnamespace::regnamespace FROM pg_opclass WHERE oid = i.indclass[part - 1]),
                  sent.source), ' AND ')) AS matches
                FROM generate_series(1, i.indnkeyatts) AS part
              ) AS key
              WHERE i.indrelid = TG_RELID AND i.indisunique AND i.indisvalid AND i.indimmediate
                AND NOT sent.names && ARRAY['lifecycle_status']::text[] AND NOT EXISTS (
                  SELECT FROM pg_trigger t, regexp_matches(
                    (SELECT prosrc FROM pg_proc WHERE oid = t.tgfoid),
                    '\mnew"?\."?([^".:=]*[^".:=\s])"?\s*:=|(?:;|begin|then|else)\s+new\."?(\w+)'
                      '|(?:\mset|,) "([^"]+)" = cast\(', 'gi'
                  ) AS assigned
                  WHERE t.tgrelid = TG_RELID AND t.tgtype & 7 = 7 AND t.tgname > TG_NAME
                    AND sent.names && (assigned || lower(assigned::text)::text[])));
            IF driftstop_search IS NOT NULL THEN
              EXECUTE driftstop_search INTO driftstop_stored USING NEW;
              IF driftstop_stored.is_there THEN

                RETURN NEW;
              END IF;
            END IF;
          END IF;
          UPDATE "public"."component_version" SET "lifecycle_status" = CAST('superseded' AS text)
          WHERE ("component_id" = new."component_id" AND "lifecycle_status" = 'active') AND (to_jsonb("component_version"."lifecycle_status") IS DISTINCT FROM to_jsonb(CAST('superseded' AS text))) AND ((("component_version"."id") = ("old"."id")) IS NOT TRUE);
        END IF;
        RETURN NEW;
      END
  driftstop.driftstop_version_updated_at_210443201aa4219a:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      BEGIN
        IF TG_LEVEL = 'STATEMENT' THEN RETURN NULL; END IF;
        IF (CASE WHEN true
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb(new.*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
          "new"."updated_at" := CAST((now()) AS timestamp with time zone);
        END IF;
        RETURN NEW;
      END
  driftstop.driftstop_version_vector_status_f7f63d6a1aa42860:
    settings:
    - search_path=public, pg_temp
    body: |-
      #variable_conflict use_column
      BEGIN
        IF TG_LEVEL = 'STATEMENT' THEN RETURN NULL; END IF;
        IF (CASE WHEN true
            THEN (SELECT min(driftstop_excuse ->> 'id')
             FROM jsonb_array_elements(TG_ARGV[0]::jsonb) AS driftstop_excuse
             WHERE ((now() AT TIME ZONE 'UTC')::date > (driftstop_excuse ->> 'until')::date) IS NOT TRUE
               AND NOT EXISTS (SELECT FROM jsonb_each(driftstop_excuse -> 'scope') AS driftstop_scope
                 WHERE (driftstop_scope.value ? (to_jsonb(new.*) ->> driftstop_scope.key)) IS NOT TRUE)) IS NULL END) THEN
          "new"."vector_sync_status" := CAST((SELECT CASE
        WHEN length("spec_detail") < 200 THEN 'skip'
        WHEN old."id" IS NULL OR old."vector_sync_status" = 'skip' THEN 'pending'
        WHEN jsonb_build_array(new."spec_detail", new."implementation_ref",
                               new."changelog_summary", new."content_profile")::text
          <> jsonb_build_array(old."spec_detail", old."implementation_ref",
                               old."changelog_summary", old."content_profile")::text
          THEN 'stale'
        ELSE coalesce(nullif("vector_sync_status"::text, 'skip'), 'pending')
      END FROM (SELECT "new"."id", "new"."spec_detail", "new"."changelog_summary", "new"."implementation_ref", "new"."content_profile", "new"."vector_sync_status") AS "component_version") AS text);
        END IF;
        RETURN NEW;
      END
