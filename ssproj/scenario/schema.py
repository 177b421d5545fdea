"""The JSON Schema of a scenario file, for editors."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from ssproj.scenario.load import SHARED_KEYS
from ssproj.scenario.model import Settings


class _Generator(GenerateJsonSchema):
    def encode_default(self, dft: Any) -> Any:
        """Only plain defaults are shown. Pydantic 2.12 cannot encode a model that is not built."""
        return dft if isinstance(dft, str | int | float) else None


def scenario_schema() -> dict[str, Any]:
    """Give the JSON schema of a scenario."""
    schema = Settings.model_json_schema(by_alias=True, schema_generator=_Generator)
    definitions = schema["$defs"]
    for section in (schema, *definitions.values()):
        for entry in section.get("properties", {}).values():
            entry.pop("title", None)
            if "description" not in entry:  # Pydantic leaves out one that its section has too.
                entry["description"] = definitions[entry["$ref"].split("/")[-1]]["description"]
            if entry.get("default") is None:
                entry.pop("default", None)
    # A variant gives only the keys that it changes, so the schema cannot require any of them.
    changes = {
        key: {"description": entry["description"]}
        for key, entry in schema["properties"].items()
        if key not in SHARED_KEYS
    }
    schema["properties"]["variants"] = {
        "description": "The options to compare. Each has a name, and the keys that it changes "
        "in the rest of the file.",
        "type": ["object", "null"],
        "additionalProperties": {
            "type": ["object", "null"],
            "properties": changes,
            "additionalProperties": False,
        },
    }
    schema["properties"]["grid"] = {
        "description": "A list of values for each $parameter. Every variant is run at every "
        "combination of them.",
        "type": ["object", "null"],
        "additionalProperties": {
            "type": ["array", "number"],
            "items": {"type": ["number", "string"]},
        },
    }
    schema.update(title="ssproj scenario", description="The keys at the top of a scenario.")
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
