"""What every configuration file's model shares."""

from pydantic import BaseModel, ConfigDict


class Settings(BaseModel):
    """A misspelt key is refused, since ignoring it could leave a limit at its default."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
