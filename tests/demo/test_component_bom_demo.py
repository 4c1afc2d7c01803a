def test_the_component_catalogue_walks_through_to_its_warning(offline_cli):
    result = offline_cli("demo", "--example", "component-bom", timeout=800)
    assert result.status == 0, result
    for words in ("INV-REUSE-FIRST", "INV-BOM-ENACTED-LOCK", "version 2", "BOM_VERSION_MISMATCH"):
        assert words in result.stdout
