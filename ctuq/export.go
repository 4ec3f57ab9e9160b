package ctuq

import "ctuq/ctuq/data"

// SaveTable writes a CSV with every measure of every boundary, as ctuq fit --csv does.
//
//	SaveTable("pores.csv", result)
func SaveTable(path string, result *Result) error { return data.SaveTable(path, result) }

// SaveLabels writes a TIFF in which the pixels of inclusion i hold i+1, as ctuq fit --labels does.
//
//	SaveLabels("labels.tif", result)
func SaveLabels(path string, result *Result) error { return data.SaveLabels(path, result) }

// SaveProbability writes a TIFF of the probability that each pixel lies in an inclusion,
// as ctuq fit --probability does.
//
//	SaveProbability("probability.tif", result)
func SaveProbability(path string, result *Result) error { return data.SaveProbability(path, result) }

// SaveGeoJSON writes the outlines with their measures, as ctuq fit --geojson does.
//
//	SaveGeoJSON("outlines.geojson", result)
func SaveGeoJSON(path string, result *Result) error { return data.SaveGeoJSON(path, result) }

// SaveROIs writes the outlines for ImageJ's ROI Manager, as ctuq fit --rois does.
//
//	SaveROIs("rois.zip", result)
func SaveROIs(path string, result *Result) error { return data.SaveROIs(path, result) }
