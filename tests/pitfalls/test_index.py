"""The known pitfalls of coverage software, each with the tests that guard against it. None may lose its test."""

from pathlib import Path

import pytest

GROUND, SETTING = "maps/test_ground_pitfalls", "maps/test_setting_pitfalls"
NETWORK, AGREEMENT = "networks/test_network", "maps/test_agreement"

GUARDS = [
    ("terrain in any CRS", GROUND, "one_hill_in_three_grids_gives_one_map"),
    ("three CRSs at once", GROUND, "the_strongest_cell_holds_the_site_whatever_the_crs_of_each_input"),
    ("interpolated classes", "ground/test_land_cover", "an_own_legend_on_two_lattices_is_never_interpolated"),
    ("a site swapped or off the terrain", GROUND, "a_site_off_the_terrain_is_refused_with_the_extent"),
    ("no CRS", "ground/test_terrain_files", "a_file_without_a_crs_names_the_setting"),
    ("too many cells", GROUND, "a_grid_too_large_is_refused"),
    ("voids", GROUND, "paths_across_a_void_have_no_value_and_are_counted"),
    ("an absent tile", GROUND, "an_absent_tile_is_named_and_a_second_source_can_fill_it"),
    ("sea without tiles", GROUND, "one_setting_runs_a_coast_whose_sea_has_no_tiles"),
    ("ground at 0 m and below", GROUND, "ground_at_and_below_sea_level_is_ground"),
    ("no network", SETTING, "local_data_need_no_network"),
    ("signs of coordinates", "pitfalls/test_hemispheres", "south_and_east_keep_their_signs_from_input_to_output"),
    ("seams at 0 and 180", GROUND, "maps_are_whole_across_greenwich_the_equator_and_180"),
    ("a contour across 180", "coordination/test_polygons", "a_jagged_ring_is_valid_and_in_place_anywhere"),
    ("tiles of two widths", "ground/test_terrain_mosaic", "a_slope_has_no_seam"),
    ("spokes, and cells near the mast", GROUND, "flat_ground_has_no_spokes_and_no_hole_at_the_mast"),
    ("a threshold that changes values", SETTING, "a_threshold_changes_no_value"),
    ("data types and threads", GROUND, "neither_the_type_of_the_heights_nor_the_threads_change_a_bit"),
    ("units of power", SETTING, "every_way_to_say_1_kw_gives_one_map"),
    ("receiver gain", SETTING, "receiver_gain_moves_received_power_alone"),
    ("field ratios", SETTING, "a_field_ratio_of_one_half_costs_6_db"),
    ("out of range, or with no unit", SETTING, "a_setting_out_of_range_is_named_and_nothing_is_written"),
    ("a misspelt key", "study/test_loading", "a_mistake_is_named_with_the_way_out"),
    ("a path's losses by name", "path/test_command", "every_file_carries_provenance_and_warnings"),
    ("rasters without provenance", SETTING, "every_raster_records_how_it_was_made"),
    ("vectors without provenance", "coordination/test_outputs", "every_file_says_how_it_was_made"),
    ("no refractivity maps", "climate/test_data_import", "without_maps_the_estimate_is_used_and_says_so"),
    ("folders of tiles", "ground/test_terrain_files", "a_folder_as_it_was_downloaded"),
    ("edited class heights", "ground/test_land_cover", "heights_by_code_win_over_heights_by_category"),
    ("an unknown class", GROUND, "an_unknown_class_is_reported"),
    ("clutter counted twice", AGREEMENT, "a_surface_model_with_land_cover_counts_clutter_once"),
    ("clutter on a 1 m DEM", GROUND, "clutter_points_stay_30_m_apart_on_a_1_m_dem"),
    ("several sites", NETWORK, "best_server_count_and_sinr_with_interferers_at_their_own_percentage"),
    ("rasters in QGIS", "outputs/test_reports", "qgis_places_and_styles_a_raster_by_itself"),
    ("contours in QGIS", "coordination/test_outputs", "qgis_opens_every_format_with_its_style"),
    ("bearing and tilt", "files/test_antenna_files", "bearing_90_and_downtilt_4_point_east_and_below_the_horizon"),
    ("a path against its map", "path/test_agreement", "it_agrees_with_the_map_and_with_its_own_profile"),
    ("a site beside a summit", NETWORK, "a_site_moves_to_the_summit_within_reach_and_says_so"),
]


@pytest.mark.parametrize(("pitfall", "module", "test"), GUARDS, ids=[guard[0] for guard in GUARDS])
def test_each_pitfall_has_its_test(pitfall, module, test):
    source = (Path(__file__).parent.parent / f"{module}.py").read_text(encoding="utf-8")
    assert f"def test_{test}(" in source, pitfall
