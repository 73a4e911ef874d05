import pytest

# In place of the fixture `engine`, for a test whose OpenSeesPy half takes seconds.
slow_in_opensees = pytest.mark.parametrize(
    "engine", ["native", pytest.param("opensees", marks=pytest.mark.slow)]
)
