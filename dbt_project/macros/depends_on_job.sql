{#- Make a model depend on the marts that a job reads in Python. A test holds these lists to the jobs' own. -#}
{% macro depends_on_job(job) -%}
    {%- set marts = {
        'peak': [
            'calendar_days', 'driver_leads', 'driver_values', 'fold_days', 'fold_sites', 'folds', 'notices',
            'peak_booking_curves', 'peak_customers', 'peak_day_features', 'peak_outcomes', 'peak_site_features',
            'relative_features', 'site_days', 'site_groups', 'training_days', 'training_examples'
        ],
        'daily': [
            'calendar_days', 'driver_leads', 'driver_values', 'fold_days', 'fold_sites', 'folds', 'notices',
            'peak_windows', 'relative_features', 'site_days', 'site_groups', 'training_days', 'training_examples'
        ],
        'next_day': [
            'calendar_days', 'driver_leads', 'driver_values', 'next_day_drivers', 'next_day_features',
            'next_day_input_correlations', 'next_day_inputs', 'next_day_order_spread', 'next_day_weekday_orders',
            'notices', 'site_days', 'site_groups'
        ],
        'monthly': [
            'calendar_days', 'driver_values', 'monthly_calendar', 'monthly_day_mix', 'monthly_features', 'notices',
            'site_groups'
        ],
    } -%}
    {%- for mart in marts[job] %}
        -- depends_on: {{ ref('parcelcast', mart) }}
    {%- endfor %}
{% endmacro %}
