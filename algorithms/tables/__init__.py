"""Line data as delivered: delimited text, Geosoft XYZ and ASEG-GDF2, read as a stream."""
