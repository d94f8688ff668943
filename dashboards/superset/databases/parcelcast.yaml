version: 1.0.0
uuid: 75391974-0f51-4e86-9db7-f3c4fb5596e3
database_name: parcelcast
# Put your own server here. Superset asks for a password that is written as ten X's.
sqlalchemy_uri: postgresql://reader:XXXXXXXXXX@db.example.com/reports
expose_in_sqllab: true
allow_csv_upload: false
extra: {}
