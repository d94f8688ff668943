"""The next-day forecasters by name."""

from parcelcast.next_day.task import Forecaster
from parcelcast.registry import Registry

FORECASTERS = Registry[Forecaster](
    {
        "auto": "parcelcast.next_day.auto:AUTO",
        "persistence": "parcelcast.next_day.persistence:PERSISTENCE",
        "xgboost": "parcelcast.next_day.trees:XGBOOST",
        "lightgbm": "parcelcast.next_day.trees:LIGHTGBM",
        "lstm": "parcelcast.next_day.networks:LSTM",
        "gru": "parcelcast.next_day.networks:GRU",
        "lstm_transfer": "parcelcast.next_day.networks:LSTM_TRANSFER",
        "gru_transfer": "parcelcast.next_day.networks:GRU_TRANSFER",
        "ensemble": "parcelcast.next_day.ensemble:ENSEMBLE",
    },
    slow=("lstm", "gru", "lstm_transfer", "gru_transfer", "ensemble"),
)
