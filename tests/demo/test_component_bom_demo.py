def test_the_component_catalogue_walks_through_to_its_warning(offline_cli):
    result = offline_cli("demo", "--example", "component-bom", timeout=800)
    assert result.status == 0, result
    refusals = ("INV-REUSE-FIRST", "INV-BOM-ENACTED-LOCK", "VALUE_OUT_OF_VOCABULARY")
    for words in (*refusals, "version 2", "BOM_VERSION_MISMATCH"):
        assert words in result.stdout
