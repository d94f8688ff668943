# parcelcast writes this folder. Edit your models in ../features/, from where they are copied here.
name: features
profile: parcelcast

model-paths: [features]
packages-install-path: packages
clean-targets: [target]
query-comment: null

flags:
  send_anonymous_usage_stats: false
