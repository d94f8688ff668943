groups:
  - name: parcelcast
    description: The models that come with parcelcast. Only the public ones keep their names and columns between releases.
    owner: {name: parcelcast}
