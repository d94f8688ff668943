"""The comparison models of Kim et al. (2022), section 3.3. Each trains on `if_mlp`'s real rows, with no VAE."""

from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Lasso, LinearRegression
from sklearn.svm import SVR
from xgboost import XGBRegressor

from parcelcast.learners.estimators import Estimator
from parcelcast.learners.scaling import fit_max_abs_scalers
from parcelcast.papers.holiday_peaks.if_mlp import DAILY_NETWORK, DailyModel
from parcelcast.papers.holiday_peaks.row_lstm import RowLSTM

PLAIN_MLP = DailyModel(DAILY_NETWORK, fit_max_abs_scalers)
MLR = DailyModel(Estimator(LinearRegression()))
# The paper gives no penalty. Targets are standardised here, where scikit-learn's default of 1 would zero every weight.
LASSO = DailyModel(Estimator(Lasso(alpha=0.01)))
LINEAR_SVR = DailyModel(Estimator(SVR(kernel="linear", C=0.1)))
# Of gblinear's updaters, only coord_descent is deterministic.
XGBOOST = DailyModel(
    Estimator(XGBRegressor(booster="gblinear", updater="coord_descent", learning_rate=0.3, n_estimators=100, n_jobs=1))
)
RANDOM_FOREST = DailyModel(Estimator(RandomForestRegressor(n_estimators=500)))
ONE_STEP_LSTM = DailyModel(RowLSTM(units=16))
