"""The monthly forecasters by name."""

from parcelcast.monthly.series import Forecaster
from parcelcast.registry import Registry

FORECASTERS = Registry[Forecaster](
    {
        "auto": "parcelcast.monthly.auto:AUTO",
        "seasonal_naive": "parcelcast.monthly.seasonal_naive:SEASONAL_NAIVE",
        "sarima": "parcelcast.monthly.sarima:SARIMA",
        "lstm": "parcelcast.monthly.lstm:LSTM",
        "elm": "parcelcast.monthly.elm:ELM",
        "sarima_elm": "parcelcast.monthly.sarima:SARIMA_ELM",
        "lstm_elm": "parcelcast.monthly.lstm:LSTM_ELM",
    },
    slow=("lstm", "elm", "sarima_elm", "lstm_elm"),
)
