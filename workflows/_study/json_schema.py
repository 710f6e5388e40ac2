"""The JSON Schema of the study file, with the short forms that the loader also takes."""

from typing import Any

from workflows._study.schema import Study


def study_schema() -> dict[str, Any]:
    return Study.model_json_schema()
