<configuration><!-- hdfs --></configuration>
