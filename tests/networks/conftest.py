import pytest
from support.studies import hills, write_raster


@pytest.fixture(scope="session")
def hilly(tmp_path_factory):
    return write_raster(tmp_path_factory.mktemp("ground") / "hills.tif", hills)


@pytest.fixture(scope="session")
def flat(tmp_path_factory):
    return write_raster(tmp_path_factory.mktemp("ground") / "flat.tif", 100)


@pytest.fixture(scope="session")
def holed(tmp_path_factory):
    """Level ground with a void 3 km east of the centre."""

    def height(east_km, north_km):
        return 100 - 10099 * ((abs(east_km - 3) < 0.4) & (abs(north_km) < 0.8))

    return write_raster(tmp_path_factory.mktemp("ground") / "holed.tif", height, nodata=-9999)
